//===- Embed.cpp - Stores a unit's IR in its object file ------------------===//
//
// The bytes go in as an `asm` at file scope. Their section is not loaded at run
// time, and linkers join such sections end to end and never collect them.
//
//===----------------------------------------------------------------------===//

#include "Embed.h"
#include "racecheck/Frontend/Lower.h"
#include "racecheck/IR/Link.h"
#include "racecheck/IR/Serialize.h"
#include "racecheck/Support/Files.h"
#include "racecheck/Support/Guard.h"
#include "clang/AST/ASTConsumer.h"
#include "clang/AST/ASTContext.h"
#include "clang/AST/DeclGroup.h"
#include "clang/AST/Expr.h"
#include "clang/Basic/SourceManager.h"
#include "clang/Basic/TargetInfo.h"
#include "clang/Frontend/CompilerInstance.h"
#include "llvm/Support/TimeProfiler.h"
#include <optional>

using namespace clang;
using namespace racecheck;

static bool generatesCode(const CompilerInstance &Compiler) {
  namespace job = clang::frontend;
  job::ActionKind Job = Compiler.getFrontendOpts().ProgramAction;
  return Job == job::EmitObj || Job == job::EmitAssembly ||
         Job == job::EmitBC || Job == job::EmitLLVM;
}

/// Makes positions in preprocessed source name the lines that it came from.
static void followLineMarkers(const SourceManager &Sources, ir::Program &Code) {
  FileID Main = Sources.getMainFileID();
  ir::relocate(Code, [&](const Location &Where) {
    PresumedLoc Origin = Sources.getPresumedLoc(
        Sources.translateLineCol(Main, Where.Line, std::max(Where.Column, 1u)));
    return Origin.isInvalid() ? Where
                              : Location{Origin.getFilename(), Origin.getLine(),
                                         Origin.getColumn()};
  });
  // The copy's name differs from one build to the next.
  StringRef Copy = Sources.getFilename(Sources.getLocForStartOfFile(Main));
  if (Copy !=
      Sources.getPresumedLoc(Sources.getLocForEndOfFile(Main)).getFilename())
    std::replace(Code.Strings.begin(), Code.Strings.end(), Copy.str(),
                 std::string("preprocessed source"));
}

static ir::Unit unitOf(const CompilerInstance &Compiler, ir::Program Code) {
  const SourceManager &Sources = Compiler.getSourceManager();
  FileID Main = Sources.getMainFileID();
  SourceLocation End = Sources.getLocForEndOfFile(Main);
  ir::Unit Unit;
  Unit.Code = std::move(Code);
  // distcc's server compiles a preprocessed copy, in a folder of its own.
  if (Compiler.getFrontendOpts().Inputs.front().isPreprocessed()) {
    Unit.Source = Sources.getPresumedLoc(End).getFilename();
    followLineMarkers(Sources, Unit.Code);
    return Unit;
  }
  Unit.Source = Sources.getFilename(End).str();
  Unit.SourceHash = hashBytes(Sources.getBufferData(Main));
  Unit.Directory = Compiler.getCodeGenOpts().DebugCompilationDir;
  if (Unit.Directory.empty())
    Unit.Directory = canonicalPath(".");
  return Unit;
}

static std::string assemblyFor(StringRef Record) {
  constexpr size_t BytesInLine = 1024;
  std::string Text;
  llvm::raw_string_ostream OS(Text);
  OS << ".pushsection " << ir::SectionName << ",\"\",%progbits\n";
  for (size_t At = 0; At < Record.size(); At += BytesInLine) {
    OS << ".ascii \"";
    OS.write_escaped(Record.substr(At, BytesInLine)) << "\"\n";
  }
  OS << ".popsection\n";
  return OS.str();
}

static void emitAssembly(CompilerInstance &Compiler, StringRef Text) {
  ASTContext &Context = Compiler.getASTContext();
  StringLiteral *Literal = StringLiteral::Create(
      Context, Text, /*Kind=*/{}, /*Pascal=*/false,
      Context.getStringLiteralArrayType(Context.CharTy, Text.size()),
      SourceLocation());
  Compiler.getASTConsumer().HandleTopLevelDecl(
      DeclGroupRef(FileScopeAsmDecl::Create(
          Context, Context.getTranslationUnitDecl(), Literal, {}, {})));
}

static llvm::Error giveUp(CompilerInstance &Compiler, StringRef Why) {
  DiagnosticsEngine &Diags = Compiler.getDiagnostics();
  Diags.Report(Diags.getCustomDiagID(
      DiagnosticsEngine::Remark,
      "the IR is not embedded: %0 [racecheck-incomplete]"))
      << Why;
  return llvm::Error::success();
}

llvm::Error host::embedUnit(CompilerInstance &Compiler, const Options &Opts) {
  if (!generatesCode(Compiler))
    return llvm::Error::success();
  if (!Compiler.getTarget().getTriple().isOSBinFormatELF())
    return giveUp(Compiler, "the target's objects are not ELF");

  llvm::TimeTraceScope Stage("racecheck embed");
  std::optional<llvm::Expected<ir::Program>> Code;
  if (!runGuarded([&] {
        Code.emplace(racecheck::frontend::lowerUnit(
            Compiler.getASTContext(), Opts,
            racecheck::frontend::Extent::ForLinking));
      }))
    return giveUp(Compiler, "internal error; please report it to racecheck's "
                            "maintainers with the output of 'clang -E'");
  if (!*Code)
    return Code->takeError();
  ir::Unit Unit = unitOf(Compiler, std::move(**Code));
  emitAssembly(Compiler, assemblyFor(ir::UnitFormat.wrap(ir::serialize(Unit))));
  return llvm::Error::success();
}
