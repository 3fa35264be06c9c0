"""How long does the viewer take, from a gesture to the new picture, for large runs?

Usage: python -m tools.benchmark_viewer

The server and a headless Chromium without a GPU share this machine.
"""

import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import app
from tools.browser import headless_chromium
from tools.timing import machine

FRAMES = 8
RUNS: dict[str, dict[str, Any]] = {
    "f5": {"time.end": 0.1 * FRAMES, "output.snapshot_every": 0.1},
    "ring-large": {
        "box.size": ["5920 m"] * 2,
        "time.end": f"{0.001 * FRAMES} orbits",
        "output.snapshot_every": "0.001 orbits",
    },
}
# Each waits until the time under the picture is written again, which follows its drawing.
_TIMED = """
const [n, done] = arguments, began = performance.now();
new MutationObserver(() => requestAnimationFrame(() => done(performance.now() - began)))
  .observe(time, {childList: true});
"""
GESTURES = {
    "another snapshot": "slider.value = n; slider.dispatchEvent(new Event('input'))",
    "a zoom": "Plotly.relayout(picture, Object.fromEntries(['xaxis', 'yaxis'].map("
    "axis => [`${axis}.range`, picture.layout[axis].range.map(x => 0.9 * x)])))",
}


def time_gestures(browser: Any, folder: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "app", "view", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser.get(re.findall(r"http\S+", next(iter(server.stdout or ())))[0])
            browser.implicitly_wait(60)
            browser.find_element("css selector", "#chart-1[data-listening]")
            return {
                name: statistics.median(
                    browser.execute_async_script(_TIMED + script, n) for n in range(FRAMES)
                )
                for name, script in GESTURES.items()
            }
        finally:
            server.terminate()


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as scratch, headless_chromium(Path(scratch, "b")) as browser:
        for name, keys in RUNS.items():
            times = time_gestures(
                browser, app.run(name, Path(scratch, name), keys, quiet=True).path
            )
            print(f"{name}:", ", ".join(f"{gesture} {ms:.0f} ms" for gesture, ms in times.items()))


if __name__ == "__main__":
    main()
