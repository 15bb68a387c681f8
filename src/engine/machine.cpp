#include "machine.hpp"

#include <sys/utsname.h>

#include <fstream>
#include <sstream>

namespace sweep::engine {

std::string host_name() {
    std::string name = "unknown";
    if (utsname system{}; ::uname(&system) == 0) {
        std::istringstream(system.nodename) >> name;
    }
    return name;
}

std::string processor_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (const std::size_t colon = line.find(": ");
            line.starts_with("model name") && colon != std::string::npos) {
            return line.substr(colon + 2);
        }
    }
    utsname system{};  // Arm's kernel gives no name
    return ::uname(&system) == 0 ? system.machine : "unknown";
}

}  // namespace sweep::engine
