"""Runs a command while a distcc server of its own listens on loopback.

The server's log is added to distccd.log.
"""
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path


def install(folder):
    """Gives the server its own racecheck, and a place to work.

    Started by root, distccd becomes a user who may not read the build.
    """
    build = Path(shutil.which("racecheck-cc")).parents[1]
    for name in ("bin/racecheck-cc", "lib/libracecheck.so"):
        (folder / name).parent.mkdir()
        shutil.copy(build / name, folder / name)
    (folder / "work").mkdir()
    (folder / "work").chmod(0o1777)
    folder.chmod(0o755)


def serve(listener, folder):
    """Hands one connection to distccd, as inetd would."""
    connection, _ = listener.accept()
    commands = folder / "commands"
    commands.write_text(f"{folder}/bin/racecheck-cc\n")
    with connection, open("distccd.log", "a") as log:
        subprocess.run(
            ["distccd", "--inetd", "--log-stderr", "--log-level=info"],
            stdin=connection, stdout=connection, stderr=log, timeout=120,
            env=dict(os.environ, DISTCC_CMDLIST=commands,
                     TMPDIR=folder / "work"))


with socket.create_server(("127.0.0.1", 0)) as listener, \
        tempfile.TemporaryDirectory(dir="/tmp") as name:
    folder = Path(name)
    install(folder)
    listener.settimeout(60)
    server = threading.Thread(target=serve, args=(listener, folder))
    server.start()
    status = subprocess.call(sys.argv[1:], env=dict(
        os.environ, DISTCC_DIR=folder, DISTCC_FALLBACK="0",
        DISTCC_HOSTS=f"127.0.0.1:{listener.getsockname()[1]}"))
    server.join()
sys.exit(status)
