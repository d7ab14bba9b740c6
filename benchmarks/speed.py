"""python -m benchmarks.speed [CASE ...]: whole processes with warm caches, beside the baseline, and time by stage.

Peak memory is read from Linux's /proc.
"""

from __future__ import annotations

import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

from redraft.converter import convert
from redraft.exporters import export

from .cases import A0, A3, WORK, make, print_table

# Kind, quality, size and resolution; and the arguments of the baseline, if it is run.
CASES = {
    "A3 drawing, grey": (("part", "clean", 1, A3, 300), []),
    "A3 map": (("land", "office", 1, A3, 300), []),
    "A3 map, baseline with RapidOCR": (("land", "office", 1, A3, 300), ["--text"]),
    "ten times A3": (("land", "office", 1, (1328, 939), 300), None),
    "A0 map, 400 dpi": (("land", "office", 1, A0, 400), []),
    "A0 map, 600 dpi": (("land", "office", 1, A0, 600), None),
}
# A forked child inherits its parent's peak as the system reports it, so the child reads its own.
_MEASURED = """import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
runpy.run_module(sys.argv.pop(1), run_name="__main__")"""


def run(module: str, *arguments: object) -> tuple[float, int]:
    """Seconds and peak megabytes: the better of two runs, or one run if it is long."""
    best = float("inf"), 0
    for _ in range(2):
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED, module, *map(str, arguments)], capture_output=True, check=True
        )
        best = min(best, (time.perf_counter() - began, int(done.stdout.split()[-1]) // 1024))
        if best[0] > 10:
            break
    return best


def stages(file: Path, profile: str, target: Path) -> dict[str, float]:
    marks: list[tuple[str, float]] = []
    drawing = convert(file, profile=profile, progress=lambda stage: marks.append((stage, time.perf_counter())))
    marks.append(("writing", time.perf_counter()))
    export(drawing, target)
    return {stage: end - start for (stage, start), (_, end) in pairwise([*marks, ("", time.perf_counter())])}


def main() -> None:
    rows, by_stage = [], {}
    for name in sys.argv[1:] or CASES:
        recipe, baseline = CASES[name]
        file, sheet = make(*recipe)
        target = WORK / ("speed.shp" if sheet.profile == "map" else "speed.dxf")
        if baseline == [] and recipe[3] == A3:
            stages(file, sheet.profile, target)  # compiles and imports
            by_stage[name] = stages(file, sheet.profile, target)
        ours, memory = run("redraft.converter", "convert", file, "--profile", sheet.profile, "-o", target)
        rows.append([name, f"{ours:.1f} s", f"{memory} MB", "", "", ""])
        if baseline is not None:
            theirs, their_memory = run("benchmarks.baseline", file, target, *baseline)
            rows[-1][3:] = f"{theirs:.1f} s", f"{their_memory} MB", f"{ours / theirs:.2f}"
        print(*rows[-1], sep="  ", file=sys.stderr)  # the large sheets take minutes
    print_table(["sheet", "redraft", "peak memory", "baseline", "its peak", "ratio of times"], rows)
    print()
    names = next(iter(by_stage.values()), {})
    print_table(
        ["seconds, without start-up", *by_stage],
        [[stage, *(f"{own[stage]:.2f}" for own in by_stage.values())] for stage in names],
    )


if __name__ == "__main__":
    main()
