"""Cold builds beside those of the last release, the time of each stage, a new title, and the peak memory.

Run `python -m benchmarks.builds` in a clone, on Linux. Each cold build starts with an empty cache.
"""

import contextlib
import os
import re
import select
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASE = "eafd7a7"
MODELS = (
    "models/ratio_dependent.yaml",
    "derive/model/starter.yaml",
    "models/examples/logistic.yaml",
    "models/examples/nonstandard_sis.yaml",
)


def megabytes(process):
    """Of a process and its children, with shared pages counted once."""
    total = 0
    with contextlib.suppress(OSError, TypeError):
        for each in (process, *Path(f"/proc/{process}/task/{process}/children").read_text().split()):
            total += int(re.search(r"Pss: +(\d+)", Path(f"/proc/{each}/smaps_rollup").read_text())[1])
    return total / 1024


def build(tree, model, cache):
    """The seconds, processor seconds and peak megabytes of a build by the sources in a tree, and its log."""
    command = [sys.executable, "-m", "derive", "build", model, "--out", cache / "out", "--verbose"]
    environment = {**os.environ, "DERIVE_CACHE": str(cache), "PYTHONPATH": str(tree)}
    started, before, peak = time.perf_counter(), os.times(), 0.0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=tree, env=environment, stdout=log, stderr=log)
        ended = os.pidfd_open(process.pid)
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid))
            select.select([ended], [], [], 0.1)
        os.close(ended)
        assert process.returncode == 0
        after = os.times()
        used = after.children_user + after.children_system - before.children_user - before.children_system
        log.seek(0)
        return time.perf_counter() - started, used, peak, log.read()


def main():
    print(f"| model | seconds | processor seconds | peak MB | new title | both over {RELEASE}'s |")
    with tempfile.TemporaryDirectory() as name:
        (old := Path(name) / "old").mkdir()
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=old, input=archive.stdout, check=True)
        subprocess.run(
            [sys.executable, "-m", "compileall", "-q", old / "derive", ROOT / "derive"], check=True
        )
        for index, path in enumerate(MODELS):
            model, cache = Path(shutil.copy(old / path, name)), Path(name) / str(index)
            theirs, ours = build(old, model, cache / "old"), build(ROOT, model, cache)
            model.write_text(re.sub(r"(?m)^title:.*", "title: Another", model.read_text("utf-8")), "utf-8")
            print(
                f"| {model.stem} | {ours[0]:.1f} | {ours[1]:.1f} | {ours[2]:.0f} "
                f"| {build(ROOT, model, cache)[0]:.1f} "
                f"| {ours[0] / theirs[0]:.2f}, {ours[1] / theirs[1]:.2f} |"
            )
            print("   ", "; ".join(re.findall(r"\] (.* took .* s)", ours[3])), flush=True)


if __name__ == "__main__":
    main()
