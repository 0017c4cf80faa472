#include "Models.h"
namespace racecheck::frontend {
static const Row Types[] = {
    {"pthread_mutex_t", "c-mutex c-lock anywhere"},
    {"pthread_{cond rwlock barrier}_t sem_t mtx_t cnd_t", "c-lock anywhere"}};
static const Row Functions[] = {{"(library)", "unsupported"}};
llvm::ArrayRef<Row> cxxTypes() { return Types; }
llvm::ArrayRef<Row> cxxFunctions() { return Functions; }
llvm::ArrayRef<Row> thirdPartyTypes() { return {}; }
llvm::ArrayRef<Row> thirdPartyFunctions() { return {}; }
} // namespace racecheck::frontend
