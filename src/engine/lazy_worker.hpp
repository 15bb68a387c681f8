#pragma once

#include <utility>

#include "clock.hpp"
#include "message.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::engine {

/// Makes the worker when its first task comes, and turns what either throws into a result.
class LazyWorker {
  public:
    LazyWorker(WorkerFactory make_worker, Bytes briefing)
        : make_worker_(std::move(make_worker)), briefing_(std::move(briefing)) {}

    Result run(const Bytes& input) {
        const auto start = Clock::now();
        Result result;
        try {
            result.status = Result::Status::no_worker;
            if (!worker_) {
                worker_ = make_worker_(briefing_);
                Bytes().swap(briefing_);
            }
            result.status = Result::Status::failed;
            result.records = worker_(input);
            result.status = Result::Status::done;
        } catch (const NoWorker& error) {
            result.status = Result::Status::no_worker;
            result.reason = error.what();
        } catch (const WorkerLost& error) {
            result.status = Result::Status::lost;
            result.reason = error.what();
        } catch (const std::exception& error) {
            result.reason = error.what();
        } catch (...) {
            result.reason = "an exception of unknown type";
        }
        result.seconds = since(start).count();
        return result;
    }

  private:
    WorkerFactory make_worker_;
    Bytes briefing_;
    Worker worker_;
};

}  // namespace sweep::engine
