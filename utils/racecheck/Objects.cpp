//===- Objects.cpp - Units from the sections of object files --------------===//

#include "Units.h"
#include "racecheck/Support/Files.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/BinaryFormat/Magic.h"
#include "llvm/Object/Archive.h"
#include "llvm/Object/ObjectFile.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

using namespace llvm;
using namespace llvm::object;
namespace path = llvm::sys::path;

namespace racecheck::command {
namespace {

bool hasSource(const ir::Unit &Unit, StringRef Directory) {
  std::string Path = canonicalPath(Unit.Source, Directory);
  if (!sys::fs::is_regular_file(Path))
    return false;
  if (!Unit.SourceHash)
    return true;
  auto Text = expectedToOptional(readFile(Path));
  return Text && hashBytes(*Text) == Unit.SourceHash;
}

/// Where the unit's relative paths lead now. The directory that it names is
/// another checkout's if it came from a compiler cache, and is not known if
/// another machine compiled it. Then the source is looked for from the folders
/// `Near`, with ever shorter tails of that directory.
std::string findDirectory(const ir::Unit &Unit, ArrayRef<std::string> Near) {
  std::string Named =
      canonicalPath(Unit.Directory.empty() ? "." : Unit.Directory);
  auto IsUnder = [](StringRef Folder, StringRef Path) {
    return Path == Folder || pathUnder(Folder, Path) != Path;
  };
  if (path::is_absolute(Unit.Directory) && sys::fs::is_directory(Named))
    for (StringRef Folder : Near)
      if (IsUnder(Folder, Named) || IsUnder(Named, Folder))
        return Named;

  for (StringRef Folder : Near)
    for (StringRef Tail = StringRef(Unit.Directory).ltrim('/');;
         Tail = Tail.split('/').second) {
      std::string Candidate = canonicalPath(Tail, Folder);
      if (hasSource(Unit, Candidate))
        return Candidate;
      if (Tail.empty())
        break;
    }
  return Named;
}

/// Reads one file that the user named.
class BinaryReader {
public:
  BinaryReader(UnitSet &Units, StringRef Path)
      : Units(Units),
        Path(Path), Near{path::parent_path(canonicalPath(Path)).str(),
                         canonicalPath(".")} {}

  void read() {
    auto File = MemoryBuffer::getFile(Path, /*IsText=*/false,
                                      /*RequiresNullTerminator=*/false);
    if (!File)
      fail(Path, "cannot read it: " + File.getError().message());
    else if (identify_magic((*File)->getBuffer()) != file_magic::archive)
      readObject(Path, **File);
    else if (Error Failure = readArchive(**File))
      fail(Path, "the archive is damaged: " + toString(std::move(Failure)));
  }

private:
  void fail(StringRef Name, const Twine &Cause) {
    Units.Failures.push_back(toString(fileError(Name, Cause)));
  }

  Error readArchive(MemoryBufferRef Bytes) {
    Expected<std::unique_ptr<Archive>> Members = Archive::create(Bytes);
    if (!Members)
      return Members.takeError();
    if ((*Members)->isEmpty())
      fail(Path, "the archive is empty");
    InArchive = true;
    Error Failure = Error::success();
    for (const Archive::Child &Child : (*Members)->children(Failure)) {
      if (Expected<MemoryBufferRef> Member = Child.getMemoryBufferRef())
        readObject((Path + "(" + Member->getBufferIdentifier() + ")").str(),
                   *Member);
      else
        fail(Path, "cannot read a member: " + toString(Member.takeError()));
    }
    return Failure;
  }

  void readObject(StringRef Name, MemoryBufferRef Bytes) {
    if (identify_magic(Bytes.getBuffer()) == file_magic::bitcode)
      return fail(Name, "it is LLVM bitcode, as -flto makes; run racecheck on "
                        "the linked program");
    auto Object = ObjectFile::createObjectFile(Bytes);
    if (Error Failure =
            Object ? readSections(Name, **Object) : Object.takeError())
      fail(Name, "it is truncated or damaged: " + toString(std::move(Failure)));
  }

  Error readSections(StringRef Name, const ObjectFile &Object) {
    bool IsLinked = !Object.isRelocatableObject(), Found = false;
    size_t FormerFailures = Units.Failures.size();
    for (const SectionRef &Section : Object.sections()) {
      Expected<StringRef> SectionName = Section.getName();
      if (!SectionName)
        return SectionName.takeError();
      if (*SectionName != ir::SectionName)
        continue;
      Expected<StringRef> Records = Section.getContents();
      if (!Records)
        return Records.takeError();
      for (; !Records->empty(); Found = true)
        if (Error Failure = readUnit(*Records, IsLinked))
          fail(Name, toString(std::move(Failure)));
    }
    if (!Found)
      fail(Name, "it has no IR; compile with -fplugin-arg-racecheck-embed");
    else if (IsLinked && Units.Failures.size() == FormerFailures)
      remarkOnMissingCode(Object);
    return Error::success();
  }

  Error readUnit(StringRef &Records, bool IsLinked) {
    Expected<StringRef> Payload = ir::UnitFormat.unwrap(Records);
    if (!Payload)
      return Payload.takeError();
    Expected<ir::Unit> Unit = ir::deserialize(*Payload);
    if (!Unit)
      return Unit.takeError();
    std::string Directory = findDirectory(*Unit, Near);
    ir::Interface Symbols = describe(*Unit, Directory);
    Symbols.Lazy = InArchive;
    if (IsLinked)
      Symbols.Target = canonicalPath(Path);
    if (!hasSource(*Unit, Directory))
      Units.Remarks.push_back(Symbols.Source +
                              ": it has changed or gone since " + Path.str() +
                              " was built, so the lines quoted "
                              "from it may be wrong");

    const ir::Program &Code = Unit->Code;
    for (const ir::Function &F : Code.Functions)
      if (F.Link != ir::Linkage::Internal && F.hasBody())
        WithBody.insert(Code.text(F.Symbol));
      else if (F.Link != ir::Linkage::Internal && !F.System)
        Called[Code.text(F.Symbol)] = Code.text(F.Name).str();
    Units.add({Payload->str(), std::move(Directory)}, std::move(Symbols));
    return Error::success();
  }

  /// An object without IR leaves no trace in a linked file but its symbols.
  void remarkOnMissingCode(const ObjectFile &Object) {
    std::vector<std::string> Missing;
    for (const SymbolRef &Symbol : Object.symbols()) {
      auto Name = expectedToOptional(Symbol.getName());
      auto Flags = expectedToOptional(Symbol.getFlags());
      if (Name && Flags && Called.count(*Name) && !WithBody.count(*Name) &&
          !(*Flags & (SymbolRef::SF_Undefined | SymbolRef::SF_Weak)))
        Missing.push_back(Called.lookup(*Name));
    }
    if (Missing.empty())
      return;
    llvm::sort(Missing);
    std::string Others = " and " + std::to_string(Missing.size() - 1) + " more";
    Units.Remarks.push_back(
        Path.str() + ": some of its objects have no IR, so the code of '" +
        Missing.front() + "'" + (Missing.size() > 1 ? Others : "") +
        " is not checked");
  }

  UnitSet &Units;
  StringRef Path;
  std::vector<std::string> Near;
  bool InArchive = false;
  StringSet<> WithBody;
  StringMap<std::string> Called; ///< From symbols to names.
};

} // namespace

bool isBinary(StringRef Path) {
  file_magic Magic;
  // Text can start like the formats that are not listed.
  return !identify_magic(Path, Magic) &&
         is_contained(
             ArrayRef<file_magic::Impl>{
                 file_magic::bitcode, file_magic::archive, file_magic::elf,
                 file_magic::elf_relocatable, file_magic::elf_executable,
                 file_magic::elf_shared_object},
             Magic);
}

void addBinary(UnitSet &Units, StringRef Path) {
  BinaryReader(Units, Path).read();
}

} // namespace racecheck::command
