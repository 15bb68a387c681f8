#include "sweep/engine/log.hpp"

#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include <array>
#include <cstdio>
#include <mutex>

#include "launcher.hpp"

namespace sweep::engine {
namespace {

/// Standard error, with a status line that stays below the messages.
class ConsoleSink final : public spdlog::sinks::base_sink<std::mutex> {
  public:
    void set_status(std::string_view text) {
        const std::lock_guard lock(mutex_);
        replace_status("", std::string(text));
    }

  private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        spdlog::memory_buf_t line;
        formatter_->format(message, line);
        replace_status({line.data(), line.size()}, status_);
    }

    void flush_() override {}

    void replace_status(std::string_view message, const std::string& status) {
        std::string text = status_.empty() ? "" : "\r\033[K";
        text.append(message).append(status);
        status_ = status;
        static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr));
    }

    std::string status_;
};

/// Made on first use, so that nothing is ever logged to spdlog's default, standard output.
const std::shared_ptr<spdlog::logger>& logger() {
    static const auto instance = [] {
        auto made = std::make_shared<spdlog::logger>("sweep", std::make_shared<ConsoleSink>());
        made->set_pattern(launcher::errors_reach_terminal() ? "%l: %v" : "%Y-%m-%d %T %l: %v");
        return made;
    }();
    return instance;
}

}  // namespace

void set_up_logging(Verbosity verbosity) {
    constexpr std::array levels{spdlog::level::warn, spdlog::level::info, spdlog::level::debug};
    logger()->set_level(levels.at(static_cast<std::size_t>(verbosity)));
}

void log_detail(std::string_view message) { logger()->log(spdlog::level::debug, message); }
void log_info(std::string_view message) { logger()->log(spdlog::level::info, message); }
void log_warning(std::string_view message) { logger()->log(spdlog::level::warn, message); }
void log_error(std::string_view message) { logger()->log(spdlog::level::err, message); }

void show_status_line(std::string_view text) {
    if (logger()->should_log(spdlog::level::info)) {
        std::static_pointer_cast<ConsoleSink>(logger()->sinks().front())->set_status(text);
    }
}

}  // namespace sweep::engine
