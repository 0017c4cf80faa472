"""As much of an editor as it takes to get diagnostics from clangd."""
import json
import os
import pathlib
import select
import subprocess
from typing import Any

Json = dict[str, Any]

PATIENCE_SECONDS = 120


class Editor:
    """A session with a language server, which starts in `root`."""

    def __init__(self, command: list[str], root: str) -> None:
        self.server = subprocess.Popen(
            command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            bufsize=0)
        self.unread = b""
        self.versions: dict[str, int] = {}
        self.requests = 0
        self.request("initialize", {
            "rootUri": self.uri(root),
            "capabilities": {"textDocument": {
                "publishDiagnostics": {"relatedInformation": True},
            }},
        })
        self.send({"method": "initialized", "params": {}})

    @staticmethod
    def uri(path: str) -> str:
        return pathlib.Path(path).resolve().as_uri()

    def send(self, message: Json) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(
            b"Content-Length: %d\r\n\r\n%b" % (len(body), body))

    def receive(self) -> Json:
        assert self.server.stdout
        while True:
            header, gap, rest = self.unread.partition(b"\r\n\r\n")
            if gap and len(rest) >= (size := int(header.split()[1])):
                self.unread = rest[size:]
                return json.loads(rest[:size])
            source = self.server.stdout.fileno()
            if not select.select([source], [], [], PATIENCE_SECONDS)[0]:
                self.server.kill()
                raise TimeoutError("the server does not answer")
            more = os.read(source, 1 << 16)
            if not more:
                raise EOFError(f"the server ended with {self.server.wait()}")
            self.unread += more

    def request(self, method: str, params: Json) -> Any:
        self.requests += 1
        self.send({"id": self.requests, "method": method, "params": params})
        while True:
            message = self.receive()
            if message.get("id") == self.requests and "method" not in message:
                return message.get("result")

    def edit(self, path: str, text: str) -> list[Json]:
        """Makes `text` the unsaved contents, and returns its diagnostics."""
        uri = self.uri(path)
        version = self.versions[uri] = self.versions.get(uri, 0) + 1
        document = {"uri": uri, "version": version}
        if version == 1:
            self.send({"method": "textDocument/didOpen", "params": {
                "textDocument": {**document, "languageId": "", "text": text},
            }})
        else:
            self.send({"method": "textDocument/didChange", "params": {
                "textDocument": document,
                "contentChanges": [{"text": text}],
                "wantDiagnostics": True,
            }})
        while True:
            message = self.receive()
            if (message.get("method") == "textDocument/publishDiagnostics"
                    and message["params"]["uri"] == uri
                    and message["params"].get("version") == version):
                return message["params"]["diagnostics"]

    def close(self) -> int:
        """Ends the session, and returns the server's exit code."""
        self.request("shutdown", {})
        self.send({"method": "exit"})
        self.server.communicate(timeout=PATIENCE_SECONDS)
        return self.server.returncode
