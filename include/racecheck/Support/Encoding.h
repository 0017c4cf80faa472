//===- Encoding.h - Values as bytes -----------------------------*- C++ -*-===//
//
// One list of a struct's fields serves for writing, reading and renumbering.
// Numbers take as few bytes as they need, and equal values give equal bytes.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_SUPPORT_ENCODING_H
#define RACECHECK_SUPPORT_ENCODING_H

#include "racecheck/Support/Id.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/Support/Error.h"
#include <string>
#include <tuple>
#include <type_traits>

/// Lists the fields of `Type` in their order, in the namespace of `Type`. It
/// does not compile if one is left out.
#define RACECHECK_FIELDS(Type, ...)                                            \
  template <typename T,                                                        \
            std::enable_if_t<std::is_same_v<const T, const Type>, int> = 0>    \
  auto fields(T &Value) {                                                      \
    auto &[__VA_ARGS__] = Value;                                               \
    return std::tie(__VA_ARGS__);                                              \
  }

namespace racecheck {

template <typename T> constexpr bool IsId = false;
template <typename Tag> inline constexpr bool IsId<Id<Tag>> = true;

template <typename T> constexpr bool IsTable = false;
template <typename IdT, typename T>
inline constexpr bool IsTable<Table<IdT, T>> = true;

template <typename T> constexpr bool IsSequence = IsTable<T>;
template <typename T> inline constexpr bool IsSequence<std::vector<T>> = true;
template <typename T, unsigned N>
inline constexpr bool IsSequence<llvm::SmallVector<T, N>> = true;

/// Calls `Visit` on each field of `Value`, in order.
template <typename T, typename Visitor>
void forEachField(T &Value, Visitor Visit) {
  std::apply([&](auto &...Field) { (Visit(Field), ...); }, fields(Value));
}

class Encoder {
public:
  template <typename T> void write(const T &Value) {
    if constexpr (IsId<T>) {
      number(uint32_t(Value.index() + 1));
    } else if constexpr (std::is_signed_v<T>) {
      number(uint64_t(Value) << 1 ^ (Value < 0 ? ~uint64_t(0) : 0));
    } else if constexpr (std::is_scalar_v<T>) {
      number(static_cast<uint64_t>(Value));
    } else if constexpr (std::is_same_v<T, std::string>) {
      number(Value.size());
      Bytes += Value;
    } else if constexpr (IsSequence<T>) {
      number(Value.size());
      for (const auto &Item : Value)
        write(Item);
    } else {
      forEachField(Value, [this](const auto &Field) { this->write(Field); });
    }
  }

  std::string Bytes;

private:
  void number(uint64_t Value) {
    for (; Value >= 0x80; Value >>= 7)
      Bytes += static_cast<char>(Value | 0x80);
    Bytes += static_cast<char>(Value);
  }
};

/// Reads what `Encoder` wrote. It takes any bytes, in time and memory that are
/// linear in their number. Ids and enumerators are not checked.
class Decoder {
public:
  explicit Decoder(llvm::StringRef Bytes)
      : Next(Bytes.begin()), End(Bytes.end()) {}

  template <typename T> void read(T &Value) {
    if constexpr (IsId<T>) {
      Value = T(static_cast<uint32_t>(number()) - 1);
    } else if constexpr (std::is_signed_v<T>) {
      uint64_t Folded = number();
      Value = static_cast<T>(Folded >> 1 ^ (0 - (Folded & 1)));
    } else if constexpr (std::is_scalar_v<T>) {
      Value = static_cast<T>(number());
    } else if constexpr (std::is_same_v<T, std::string>) {
      Value.assign(count(), '\0');
      for (char &Byte : Value)
        Byte = *Next++;
    } else if constexpr (IsSequence<T>) {
      for (size_t I = 0, Count = count(); I < Count && !Failed; ++I) {
        std::decay_t<decltype(*Value.begin())> Item{};
        read(Item);
        if constexpr (IsTable<T>)
          Value.add(std::move(Item));
        else
          Value.push_back(std::move(Item));
      }
    } else {
      forEachField(Value, [this](auto &Field) { this->read(Field); });
    }
  }

  /// Whether the bytes held exactly what was read.
  bool finished() const { return !Failed && Next == End; }

private:
  uint64_t number() {
    uint64_t Value = 0;
    for (unsigned Shift = 0; Next != End && Shift < 64; Shift += 7) {
      auto Byte = static_cast<uint8_t>(*Next++);
      Value |= uint64_t(Byte & 0x7f) << Shift;
      if (Byte < 0x80)
        return Value;
    }
    Failed = true;
    return 0;
  }
  /// The length of a sequence, each item of which takes at least a byte.
  size_t count() {
    uint64_t Count = number();
    Failed |= Count > static_cast<uint64_t>(End - Next);
    return Failed ? 0 : Count;
  }

  const char *Next, *End;
  bool Failed = false;
};

template <typename T> std::string encode(const T &Value) {
  Encoder Out;
  Out.write(Value);
  return std::move(Out.Bytes);
}

/// Fills a default-constructed `Value`. Returns false for malformed bytes.
template <typename T> bool decode(llvm::StringRef Bytes, T &Value) {
  Decoder In(Bytes);
  In.read(Value);
  return In.finished();
}

/// A kind of stored record. A record is `Magic`, then in little-endian order
/// the version (4 bytes), the payload's size and its `hashBytes` (8 each), and
/// then the payload.
struct RecordFormat {
  llvm::StringRef Name; ///< For messages.
  llvm::StringRef Magic;
  uint32_t Version;

  std::string wrap(llvm::StringRef Payload) const;
  /// Takes the first record off `Bytes`, with the zeroes that a linker may have
  /// put after it, and returns its payload. After an error `Bytes` starts at
  /// the next record, if there is one.
  llvm::Expected<llvm::StringRef> unwrap(llvm::StringRef &Bytes) const;
};

/// The same on every machine and with every LLVM.
uint64_t hashBytes(llvm::StringRef Bytes);

} // namespace racecheck

#endif
