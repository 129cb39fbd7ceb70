"""Lets gdb ask dbgtool for the debug files and binaries that it cannot find.

Load it with `source` and the path that `dbgtool gdb-script` prints. Debug files take
gdb 15, and the binaries of a core file take gdb 16. In an older gdb it does nothing.

    set dbgtool-stores DIR[:DIR...]   where to look, also s3://BUCKET/PREFIX (default: $DBGTOOL_STORES)
    set dbgtool-debuginfod on         let dbgtool ask DEBUGINFOD_URLS too
"""

import importlib
import json
import os
import re
import shutil
import subprocess

import gdb


def _install_dbgtool(script):
    """gdb runs every sourced script in one namespace, so all names stay in here."""
    timeout_seconds = 600
    beside = os.path.join(os.path.dirname(os.path.realpath(script)), os.pardir, "bin", "dbgtool")
    program = beside if os.access(beside, os.X_OK) else shutil.which("dbgtool")

    class Setting(gdb.Parameter):
        def __init__(self, name, kind, value, purpose):
            self.__doc__ = self.set_doc = f"Set {purpose}."
            self.show_doc = f"Show {purpose}."
            super().__init__(name, gdb.COMMAND_FILES, kind)
            self.value = value

    stores = Setting(
        "dbgtool-stores",
        gdb.PARAM_STRING_NOESCAPE,
        os.environ.get("DBGTOOL_STORES", ""),
        "the directories and buckets that dbgtool looks in",
    )
    uses_network = Setting("dbgtool-debuginfod", gdb.PARAM_BOOLEAN, False, "whether dbgtool asks DEBUGINFOD_URLS")
    answers = {}
    warnings = set()

    def warn(text):
        if text not in warnings:
            warnings.add(text)
            gdb.write(text, gdb.STDERR)

    def locations():
        """The colon in `s3://` separates nothing."""
        both = f"{stores.value}:{gdb.parameter('debug-file-directory')}"
        return re.findall(r"(?:[A-Za-z][A-Za-z0-9+.-]*://)?[^:]+", both)

    def has_buckets():
        return any("://" in location for location in locations())

    def find(kind, target):
        """The path, or None on a miss or on any error. With a bucket, an error is shown, since it is no miss."""
        options = [f"--debug-dir={os.path.expanduser(location)}" for location in locations()]
        if uses_network.value:
            options.append("--debuginfod")
        command = (program, "find", "--json", f"--type={kind}", *options, "--", target)
        if command not in answers:
            try:
                done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout_seconds)
                if done.returncode == 2 and has_buckets():
                    warn(done.stderr.decode(errors="replace"))
                answers[command] = json.loads(done.stdout)["path"]
            except (OSError, subprocess.SubprocessError, ValueError, KeyError, TypeError):
                answers[command] = None
        return answers[command]

    def fetch_other_parts(target):
        """gdb opens the DWP file and the alt file without asking, so these must be downloaded first."""
        find("dwp", target)
        alt = find("alt", target)
        # The cache has a .build-id directory beside each download, through which gdb finds an alt file.
        if alt and os.path.isdir(os.path.join(os.path.dirname(alt), ".build-id")):
            directories = gdb.parameter("debug-file-directory").split(":")
            if os.path.dirname(alt) not in directories:
                gdb.set_parameter("debug-file-directory", ":".join([*directories, os.path.dirname(alt)]))

    def hook(name):
        try:
            return importlib.import_module(f"gdb.{name}")
        except ImportError:
            return None

    missing_debug, missing_objfile = hook("missing_debug"), hook("missing_objfile")

    if missing_debug:

        class DebugFileHandler(missing_debug.MissingDebugHandler):
            def __call__(self, objfile):
                # The file itself, where there is one, also offers its debuglink.
                target = objfile.filename if objfile.filename and os.path.isfile(objfile.filename) else objfile.build_id
                path = find("debuginfo", target) if target else None
                if path and has_buckets():
                    fetch_other_parts(target)
                return path

        missing_debug.register_handler(None, DebugFileHandler("dbgtool"), replace=True)

    if missing_objfile:

        class BinaryHandler(missing_objfile.MissingObjfileHandler):
            def __call__(self, progspace, build_id, filename):
                return find("executable", build_id)

        missing_objfile.register_handler(None, BinaryHandler("dbgtool"), replace=True)


_install_dbgtool(__file__)
