"""Remakes docs/report.png. Run `python -m scripts.report_picture` with Chromium on the path."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

import gridcommit
from tests.support.browser import chromium, chromium_path, opened

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "report.png"
WIDTH = 1100


def main() -> None:
    """Solve the ten-unit system, and keep its report from the headline to the commitment grid."""
    if (path := chromium_path()) is None:
        sys.exit("error: Chromium is not on the path")
    case = gridcommit.example("ten-unit")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "day.html"
        gridcommit.write_report(report, case, gridcommit.solve(case))
        with (
            chromium(path) as browser,
            opened(browser, report, WIDTH, device_scale_factor=1.5) as page,
        ):
            height = page.locator("#reserve").bounding_box()["y"]
            top = {"x": 0, "y": 0, "width": WIDTH, "height": height}
            shot = page.screenshot(full_page=True, clip=top)
    Image.open(io.BytesIO(shot)).convert("RGB").quantize(256).save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
