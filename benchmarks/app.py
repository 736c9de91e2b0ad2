"""Ten visitors to the app at once, on loopback: python -m benchmarks.app [VISITORS]

The baseline is one visitor alone. Memory is each kernel's proportional set size where the system
gives it, which counts shared libraries once, and its resident size.
"""

import sys
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

import psutil
from playwright.sync_api import expect

from tests.browser import lab
from tests.browser.app import App, Visitor
from tests.browser.panels import Panel


def megabytes(process: psutil.Process) -> tuple[float, float]:
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.uss) / 1e6, memory.rss / 1e6


def report(step: str, started: float, app: App) -> None:
    shared, resident = zip(*map(megabytes, app.kernels()), strict=True)
    cpu = median(sum(kernel.cpu_times()[:2]) for kernel in app.kernels())
    print(
        f"  {step}: {monotonic() - started:.1f} s for all; each kernel {median(shared):.0f} MB "
        f"(resident {median(resident):.0f}, largest {max(resident):.0f}), {cpu:.1f} CPU s so far",
        flush=True,
    )


def visit(chromium: Any, count: int) -> None:
    print(f"{count} at once")
    with TemporaryDirectory() as folder:
        app = App(folder)
        try:
            started = monotonic()
            visitors = [Visitor(app, chromium, wait=False) for _ in range(count)]
            for visitor in visitors:
                visitor.wait_for_welcome()
            report("Welcome", started, app)
            for title in ("Play", "Explore", "Simulate", "View", "Compare"):
                started = monotonic()
                for visitor in visitors:
                    visitor.page.get_by_role("tab", name=title, exact=True).click()
                panels = [Panel(visitor) for visitor in visitors]
                if title == "Simulate":
                    for panel in panels:
                        panel.button("Run").click()
                    for panel in panels:
                        expect(panel.status).to_contain_text("done and saved")
                for panel in panels:
                    panel.expect_plot()
                report(title, started, app)
            started = monotonic()
            for visitor in visitors:
                visitor.page.get_by_role("tab", name="Your data").click()
                visitor.page.get_by_role("button", name="Try the example").click()
            for visitor in visitors:
                expect(visitor.page.get_by_text("This is the example")).to_be_visible()
            report("Your data", started, app)
            print(f"  Server: {megabytes(psutil.Process(app.process.pid))[0]:.0f} MB")
            print(f"  Projects: {len(list(app.folder.glob('*/project')))}")
            print(f"  Page errors: {[error for v in visitors for error in v.errors + v.blocked]}")
            for visitor in visitors:
                visitor.page.context.close()
        finally:
            app.stop()


def main() -> None:
    expect.set_options(timeout=200_000)
    with lab.browser() as chromium:
        for count in sorted({1, int(sys.argv[1]) if sys.argv[1:] else 10}):
            visit(chromium, count)


if __name__ == "__main__":
    main()
