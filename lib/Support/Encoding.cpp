//===- Encoding.cpp - Values as bytes -------------------------------------===//

#include "racecheck/Support/Encoding.h"
#include "llvm/Support/Endian.h"
#include "llvm/Support/xxhash.h"

using namespace llvm;
using namespace llvm::support::endian;

namespace racecheck {

namespace {
/// Offsets after the magic.
enum : size_t { VersionAt = 0, SizeAt = 4, HashAt = 12, PayloadAt = 20 };
} // namespace

uint64_t hashBytes(StringRef Bytes) { return xxHash64(Bytes); }

std::string RecordFormat::wrap(StringRef Payload) const {
  char Header[PayloadAt];
  write32le(Header + VersionAt, Version);
  write64le(Header + SizeAt, Payload.size());
  write64le(Header + HashAt, hashBytes(Payload));
  return (Magic + StringRef(Header, PayloadAt) + Payload).str();
}

Expected<StringRef> RecordFormat::unwrap(StringRef &Bytes) const {
  auto Skip = [&](const Twine &Why) {
    Bytes = Bytes.substr(Bytes.find(Magic, 1));
    return createStringError(inconvertibleErrorCode(), Name + " " + Why);
  };
  if (Bytes.take_front(Magic.size()) != Magic.take_front(Bytes.size()))
    return Skip("is damaged: it has no header");
  StringRef Header = Bytes.substr(Magic.size());
  if (Header.size() < PayloadAt)
    return Skip("is truncated in its header");

  uint32_t Found = read32le(Header.data() + VersionAt);
  if (Found != Version)
    return Skip("has version " + Twine(Found) + ", which is " +
                (Found > Version ? "newer" : "older") + " than the version " +
                Twine(Version) + " that this racecheck reads; " +
                (Found > Version ? "update racecheck" : "build it again"));

  uint64_t Size = read64le(Header.data() + SizeAt);
  StringRef Payload = Header.substr(PayloadAt, Size);
  if (Payload.size() != Size)
    return Skip("is truncated: " + Twine(Payload.size()) + " of its " +
                Twine(Size) + " bytes are there");
  if (hashBytes(Payload) != read64le(Header.data() + HashAt))
    return Skip("is truncated or damaged: its checksum is wrong");
  Bytes = Header.substr(PayloadAt + Size).ltrim('\0');
  return Payload;
}

} // namespace racecheck
