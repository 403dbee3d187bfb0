"""How quickly the page answers, in headless Chromium, and how much memory its server keeps.

Each time runs from the user's act until the screen shows the new result. Memory is the resident set of the server and
all its workers, added up. Needs the extra `test`, and Chromium on the PATH or in OPTFISH_BROWSER.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable

import pandas as pd
import psutil
from common import ROOT, print_table
from playwright.sync_api import Page, sync_playwright

TARGETS = {
    "First advice, from the upload": 5,
    "A change of plan": 3,
    "A proposal": 0.5,
    "A new answer on the stock": None,
}
ROUND = 20  # changes: one that needs a new fit, four of plan, and the rest proposals
Times = tuple[float, float]  # seconds on the clock, and of CPU
STATES = ("unfished", "lightly-fished", "fully-fished", "")


def settle(page: Page) -> None:
    page.wait_for_function("document.querySelector('#result[aria-busy=false]')", polling="raf")
    assert not page.inner_text("#message"), page.inner_text("#message")


def step(page: Page, name: str) -> None:
    with page.expect_navigation():
        page.get_by_role("navigation").get_by_role("link", name=name).click()
    settle(page)


def cpu_seconds() -> float:
    """Of the server and the worker that the user waits for, so neither the browser nor the work that is set aside."""
    (server,) = [each for each in psutil.Process().children() if "serve" in each.cmdline()]
    return sum(sum(each.cpu_times()[:2]) for each in [server, *server.children()] if each.nice() == server.nice())


def timed(page: Page, act: Callable[[], object]) -> Times:
    used, start = cpu_seconds(), time.perf_counter()
    act()
    settle(page)
    return time.perf_counter() - start, cpu_seconds() - used


def entry(page: Page, label: str, value: float) -> Times:
    (field := page.get_by_label(label, exact=True)).fill(str(value))
    return timed(page, lambda: field.press("Enter"))


def first_advice(page: Page, address: str, file: str) -> Times:
    def upload() -> None:
        with page.expect_navigation():
            page.set_input_files("#files", ROOT / "data" / file)
        step(page, "Advice")

    page.goto(address)
    return timed(page, upload)


def megabytes(server: psutil.Process) -> float:
    return sum(each.memory_info().rss for each in [server, *server.children(recursive=True)]) / 2**20


def measure(page: Page, address: str, server: psutil.Process, file: str, changes: int) -> None:
    first, plan, proposal, answer = TARGETS
    seconds, memory = defaultdict(list), []
    time.sleep(10)  # the time to find a file, in which the worker starts
    seconds[first].append(first_advice(page, address, file))
    for turn in range(changes // ROUND):
        step(page, "The stock")
        state = page.get_by_label("How did the stock stand")
        seconds[answer].append(timed(page, lambda: state.select_option(STATES[turn % len(STATES)])))  # noqa: B023
        step(page, "Close or cut")
        seconds[plan] += [entry(page, "Largest cut in one year", 20 + turn + 10 * each) for each in range(4)]
        step(page, "Advice")
        seconds[proposal] += [entry(page, "A quota", 8000 + turn + 800 * each) for each in range(ROUND - 5)]
        memory.append(megabytes(server))
    rows = {}
    for name, times in seconds.items():
        clock, cpu = zip(*times, strict=True)
        figures = statistics.median(clock), max(clock), statistics.median(cpu)
        rows[name] = [len(times), *(f"{each:.2f}" for each in figures), TARGETS[name] or "-"]
    columns = ["Count", "Median (s)", "Slowest (s)", "Median CPU (s)", "Target (s)"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    print_table(file, table.rename_axis("Act"))
    print(
        f"\nMB: {memory[0]:.0f} after {ROUND} changes, {memory[-1]:.0f} after {changes}, and {max(memory):.0f} at most."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default="kapenta.csv", help="of those in data/; kariba.csv has two fleets")
    parser.add_argument("--changes", type=int, default=200)
    given = parser.parse_args()
    command = [sys.executable, "-m", "optfish", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as tools:
        try:
            address = re.findall(r"http://\S+", server.stdout.readline())[0]
            browser = tools.chromium.launch(
                executable_path=os.environ.get("OPTFISH_BROWSER") or shutil.which("chromium")
            )
            page = browser.new_page(viewport={"width": 1366, "height": 768}, bypass_csp=True)
            measure(page, address, psutil.Process(server.pid), given.file, given.changes)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
