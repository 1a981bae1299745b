#include "binding/mailbox.h"

#include <algorithm>
#include <utility>

#include "binding/values.h"

namespace xetile::binding {
namespace {

/// Until it hears of a job, JavaScript keeps its tensors from being collected.
constexpr size_t kMostQuietNotices = 32;

/// It says only that the job has succeeded.
bool isPlain(const runtime::Notice& notice) {
  return notice.hold == runtime::Hold::None && !notice.failure && !notice.kernelTime && !notice.paths && !notice.spill;
}

}  // namespace

Mailbox::Mailbox(Napi::Function wake) : waker_(Waker::New(wake.Env(), wake, "xetile", 1, 1)) {
  waker_.Unref(wake.Env());
}

void Mailbox::post(runtime::Notice notice) {
  std::unique_lock lock(mutex_);
  notices_.push_back(std::move(notice));
  posted_.notify_one();
  if (isUrgent(notices_.back()) || notices_.size() >= kMostQuietNotices) wakeOnce(std::move(lock));
}

void Mailbox::wakeFrom(runtime::JobId job) {
  std::unique_lock lock(mutex_);
  firstUrgent_ = job;
  if (std::ranges::any_of(notices_, [&](const auto& notice) { return isUrgent(notice); })) wakeOnce(std::move(lock));
}

bool Mailbox::isUrgent(const runtime::Notice& notice) const { return notice.job >= firstUrgent_ || !isPlain(notice); }

void Mailbox::wakeOnce(std::unique_lock<std::mutex> lock) {
  if (std::exchange(hasWoken_, true)) return;
  lock.unlock();
  // The waker has room for one call. If that is taken, the call that is waiting will find these notices too.
  waker_.NonBlockingCall();
}

std::vector<runtime::Notice> Mailbox::collect(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  if (patience.count() > 0) posted_.wait_for(lock, patience, [&] { return !notices_.empty(); });
  hasWoken_ = false;
  return std::exchange(notices_, {});
}

void Mailbox::keepAlive(Napi::Env env, bool isWanted) { isWanted ? waker_.Ref(env) : waker_.Unref(env); }

void Mailbox::wake(Napi::Env env, Napi::Function function, std::nullptr_t* /*context*/, void* /*data*/) {
  // A worker that is being terminated cannot be called, and has no one left to tell.
  if (env != nullptr) napi_call_function(env, env.Undefined(), function, 0, nullptr, nullptr);
}

namespace {

Mailbox& toMailbox(Napi::Value value) { return *Handle<std::shared_ptr<Mailbox>>::unwrap(value); }

/// Most jobs have nothing to say but that they are done, and for those the id stands alone.
Napi::Value toJs(Napi::Env env, const runtime::Notice& notice) {
  using runtime::Hold;
  const auto job = Napi::Number::New(env, static_cast<double>(notice.job));
  if (isPlain(notice)) return job;
  auto result = Napi::Object::New(env);
  result.Set("job", job);
  if (notice.hold != Hold::None) result.Set("heldFor", notice.hold == Hold::Memory ? "memory" : "admission");
  if (notice.failure) {
    result.Set("failure", binding::toJs(env, *notice.failure).Value());
    return result;
  }
  if (notice.kernelTime) result.Set("milliseconds", static_cast<double>(notice.kernelTime->count()) / 1e6);
  if (notice.spill) {
    auto spill = Napi::Object::New(env);
    spill.Set("needed", notice.spill->needed);
    spill.Set("limit", notice.spill->limit);
    spill.Set("op", notice.spill->op);
    result.Set("spill", spill);
  }
  if (notice.paths) {
    auto names = Napi::Array::New(env);
    for (size_t path = 0; path < notice.paths->size(); ++path) {
      if (notice.paths->test(path)) names.Set(names.Length(), std::string(runtime::kPathNames[path]));
    }
    result.Set("paths", names);
  }
  return result;
}

Napi::Value openMailbox(const Napi::CallbackInfo& info) {
  return share(info.Env(), std::make_shared<Mailbox>(info[0].As<Napi::Function>()));
}

Napi::Value collect(const Napi::CallbackInfo& info) {
  const std::vector notices = toMailbox(info[0]).collect(std::chrono::milliseconds(toInteger(info[1])));
  auto result = Napi::Array::New(info.Env(), notices.size());
  for (uint32_t position = 0; position < notices.size(); ++position)
    result.Set(position, toJs(info.Env(), notices[position]));
  return result;
}

Napi::Value wakeFrom(const Napi::CallbackInfo& info) {
  toMailbox(info[0]).wakeFrom(static_cast<runtime::JobId>(toInteger(info[1])));
  return info.Env().Undefined();
}

Napi::Value keepAlive(const Napi::CallbackInfo& info) {
  toMailbox(info[0]).keepAlive(info.Env(), info[1].As<Napi::Boolean>());
  return info.Env().Undefined();
}

}  // namespace

void defineMailboxFunctions(Napi::Object exports) {
  define(exports, "openMailbox", openMailbox);
  define(exports, "collect", collect);
  define(exports, "wakeFrom", wakeFrom);
  define(exports, "keepAlive", keepAlive);
}

}  // namespace xetile::binding
