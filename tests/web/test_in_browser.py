"""The real page in headless Chromium. Its numbers are checked against the Python calls, made in this process."""

import contextlib
import re
import shutil
import time

import docx
import openpyxl
import pandas as pd
import psutil
import pytest

import optfish
from optfish.model.formatting import rounded

pytestmark = pytest.mark.slow

LATER = "**/later/*"  # the slowest parts of a screen, which are left out unless a test reads them

# In one turn of the page's script, so that no answer can come between the two.
SLIDE_AND_LOOK = """(slider, [value, notice]) => {
  slider.value = value;
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name, { bubbles: true }));
  return notice.checkVisibility();
}"""


@pytest.fixture(scope="module")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="module")
def address(browser, serving, server_folder):
    with serving(**dict.fromkeys(["TMPDIR", "TEMP"], str(server_folder))) as (_, address):
        yield address


@pytest.fixture
def page(browser, address):
    """Every test also checks that the page has no script errors and asks for nothing from elsewhere."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(300_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    leave_out_later_parts(context)
    page = context.new_page()
    page.goto(address)
    yield page
    context.close()
    assert faults == []


def leave_out_later_parts(context):
    context.route(LATER, lambda route: route.fulfill(json={"html": ""}))


def settled(page):
    page.locator("#result[aria-busy=false]").wait_for(state="attached")
    return " ".join(page.inner_text("main").split())


def drop(page, *files):
    with page.expect_navigation():
        page.set_input_files("#files", files)
    return settled(page)


def step(page, name):
    with page.expect_navigation():
        page.get_by_role("navigation").get_by_role("link", name=name).press("Enter")
    return settled(page)


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download the {name}").click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def worker_with(word, folder):
    """Each worker writes the scenario in hand to a folder named for its process."""
    for _ in range(6000):
        for path in folder.glob("optfish-*/*/scenario.toml"):
            if path.parent.name.isdigit() and word in path.read_text(encoding="utf-8"):
                return psutil.Process(int(path.parent.name))
        time.sleep(0.05)
    pytest.fail(f"no worker has a scenario with {word}")


def test_from_a_spreadsheet_to_the_brief_and_on_to_next_year(page, kapenta_file, tmp_path):
    table = pd.read_csv(kapenta_file)
    table[:-1].to_excel(source := tmp_path / "lake.xlsx", index=False)
    assert "35 years, from 1974 to 2008" in drop(page, source)

    step(page, "The stock")
    page.get_by_label("How did the stock stand in 1974?").select_option(label="Not yet fished")
    page.get_by_label("What kind of fish is it?").select_option("high")
    enter(page, "Price of the catch", "1,500")
    enter(page, "Cost of fishing", "150")
    options = {"initial_state": "unfished", "resilience": "high", "price": 1500, "cost": 150, "max_cut": 0.3}
    expected = optfish.advise(source, **options)
    assert f"{100 * expected.assessment.b_over_bmsy:.0f} % of its healthy size" in settled(page)

    step(page, "Close or cut")
    slider = page.get_by_label("Slider: largest cut in one year")
    assert slider.evaluate(SLIDE_AND_LOOK, [30, page.get_by_text("Out of date").element_handle()])
    assert optfish.compare(expected, switches=False).words.verdict in settled(page)
    assert page.get_by_text("Out of date").is_hidden()
    assert f"quota of {rounded(expected.quota, 't')}" in step(page, "Advice")

    enter(page, "A quota", "18,000")
    for month in ("Jun", "Jul"):
        page.get_by_label(month).press("Space")
    settled(page)
    expected = expected.with_proposals(
        {"Your quota": {"quota": 18_000}, "Your closed months": {"closed_months": [6, 7]}}
    )
    catches = [row["catch"] for row in expected.to_dict()["catch_options"] if row["basis"] == "proposal"]
    for name, catch in zip(("Your quota", "Your closed months"), catches, strict=True):
        assert page.get_by_role("row", name=name).first.get_by_role("cell").first.inner_text() == rounded(catch)

    step(page, "Take it away")
    brief = docx.Document(downloaded(page, "brief", tmp_path))
    assert any(rounded(expected.quota, "t") in paragraph.text for paragraph in brief.paragraphs)
    assert rounded(expected.quota, "t") in downloaded(page, "full report", tmp_path).read_text(encoding="utf-8")
    assert "advice" in openpyxl.load_workbook(downloaded(page, "tables", tmp_path)).sheetnames
    study = downloaded(page, "study", tmp_path)
    with contextlib.chdir(tmp_path):
        exec(page.inner_text("#call"), names := {})
    for advice in (optfish.load(study), names["advice"], optfish.advise(downloaded(page, "scenario", tmp_path))):
        assert list(advice.catch_options.catch) == pytest.approx(list(expected.catch_options.catch), rel=1e-6)

    page.goto(page.url.partition("/study")[0])
    drop(page, study)
    table[-1:].to_csv(new_year := tmp_path / "2009.csv", index=False)
    assert "36 years, from 1974 to 2009" in drop(page, new_year)
    renewed = optfish.advise(kapenta_file, previous=expected, **options)
    shown = step(page, "Advice")
    assert f"quota of {rounded(renewed.quota, 't')}" in shown
    assert renewed.changes[0] in shown


def test_a_refusal_is_a_question_roles_can_be_changed_and_names_stay_text(page, kapenta_file, tmp_path):
    markup = "<img src=x onerror=alert(1)> `price`"
    table = pd.read_csv(kapenta_file).set_axis(["year", "Landings", "effort"], axis="columns")
    table.assign(Discards=100, **{markup: range(50, 14, -1)}).to_csv(source := tmp_path / "a&b.csv", index=False)
    assert "Discards" in drop(page, source)
    page.get_by_role("button", name="Count it").click()
    assert "The catch of 2009 is 19,821" in settled(page)

    page.get_by_label(f"Role of {markup}").select_option(label="Index")
    enter(page, "Name of the fishery", "<script>alert(2)</script>")
    settled(page)
    assert page.locator(".years thead th").last.inner_text().startswith("<img src=x onerror=alert(1)>")
    assert page.inner_text("#name") == "<script>alert(2)</script>"
    assert page.locator("img[src=x], body script").count() == 0

    (bad := tmp_path / "bad.optfish").write_text("{}")
    page.set_input_files("#files", bad)
    page.get_by_text("bad.optfish is not a saved optfish result").wait_for()
    page.reload()
    assert "The catch of 2009 is 19,821" in settled(page)


def test_faults_keep_what_was_entered_and_a_second_tab_has_its_own_study(page, tmp_path):
    (scenario := tmp_path / "perch.toml").write_text(
        "horizon = 12\nrebuild_year = 2028\n"
        "[parameters]\nr = 0.5\nk = 1e4\nq = 1e-4\nbiomass = 3000\neffort = 3500\nyear = 2020\n"
    )
    drop(page, scenario)
    page.context.unroute(LATER)
    step(page, "Close or cut")
    page.get_by_text(re.compile("is better unless")).first.wait_for()
    leave_out_later_parts(page.context)
    before = page.inner_text("#part-choice")
    enter(page, "Largest cut in one year", "1,5")
    assert "Write decimals with a point" in settled(page)
    page.reload()
    assert "Out of date" in settled(page)
    assert page.get_by_label("Largest cut in one year", exact=True).input_value() == "1,5"

    twin = page.context.new_page()
    twin.goto(page.url)
    twin.wait_for_url(lambda url: url != page.url)
    settled(twin)  # until then its fields take no entries
    enter(twin, "Largest cut in one year", "")
    settled(twin)
    assert twin.inner_text("#part-choice") == before

    enter(page, "Largest cut in one year", "1")
    settled(page)
    assert re.search("impossible.*the largest cut in one year", step(page, "Advice"))
    page.get_by_role("button", name="Undo my last change").click()
    assert "Advice for 2020" in settled(page)


def test_long_work_can_be_cancelled_while_another_tab_goes_on(page, address, server_folder, kapenta_file, tmp_path):
    (scenario := tmp_path / "slow.toml").write_text(
        'data = "tables/kapenta.csv"\nstarts = 100\nmethod = "likelihood"\nbootstrap = 5000\njobs = 1'
    )
    drop(page, scenario, shutil.copy(kapenta_file, tmp_path))
    page.get_by_role("link", name="Next: the stock").click()
    page.get_by_text("Assessing the stock").wait_for()
    (worker := worker_with("bootstrap", server_folder)).suspend()  # so that it cannot finish, and costs nothing

    other = page.context.new_page()
    other.goto(address)
    other.get_by_role("button", name="Kapenta, Lake Kariba, by country").click()
    settled(other)
    step(other, "The stock")
    assert other.get_by_role("group", name="Fleet: Zambia").get_by_label("Cost of fishing").is_visible()

    page.get_by_role("button", name="Cancel").click()
    assert "You stopped the work" in settled(page)
    worker.wait(300)
    assert "Zambia" in step(other, "Advice")
    assert "36 years" in step(page, "Data")
