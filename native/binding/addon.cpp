#include "binding/values.h"

namespace {

Napi::Object initialize(Napi::Env /*env*/, Napi::Object exports) {
  xetile::binding::defineMailboxFunctions(exports);
  xetile::binding::defineDeviceFunctions(exports);
  xetile::binding::defineLaunchFunctions(exports);
  xetile::binding::defineTensorFunctions(exports);
  xetile::binding::defineKernelFunctions(exports);
  xetile::binding::defineCheckFunctions(exports);
  xetile::binding::defineCompileFunctions(exports);
  xetile::binding::defineHostFunctions(exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(xetile, initialize)
