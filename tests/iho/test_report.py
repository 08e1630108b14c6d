"""The page that `--report` writes, read as text and used in a real browser."""

import json
import os
import random
import re
import shutil
import sys
from itertools import pairwise

import pytest
from playwright.sync_api import sync_playwright

from holderopt_iho import models, optimal_cost, rolling
from holderopt_iho._cli.command import main
from holderopt_iho._pictures.atlas import survey
from holderopt_iho._pictures.strategies import treads

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUP = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
RUNNING, RESALE = [3_000, 4_200, 6_000, 8_400, 11_000], [21_000, 15_500, 11_500, 8_000, 5_500]
MARKUP = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)</script>",
    "<!--<script>",
    '"><svg onload=alert(3)>',
    "{{ 7*7 }} &lt; ${x} 'q'",
]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        reason = "No chromium on PATH, so the report was not tested in a browser."
        (pytest.fail if os.environ.get("HOLDEROPT_REQUIRE_BROWSER") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a page offline. It may raise no error, open no dialog, and ask for nothing but itself."""
    context, trouble = browser.new_context(offline=True), []

    def open_page(path, width=1000):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert not trouble


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def write(command, text, *options):
        source, page = (
            tmp_path / ("model.py" if command == "solve" else "table.csv"),
            tmp_path / "report.html",
        )
        source.write_text(text, encoding="utf-8")
        assert main([command, str(source), *options, "--report", str(page)]) == 0
        return page

    return write


def demand_table(labels=MONTHS, demand=DEMAND, setup=SETUP):
    quoted = ['"' + label.replace('"', '""') + '"' for label in labels]
    rows = zip(quoted, demand, setup, strict=False)
    return "month,demand,setup,holding\n" + "".join(f"{label},{d},{k},1\n" for label, d, k in rows)


def asset_table():
    rows = zip(range(1, 6), RUNNING, RESALE, strict=True)
    return "age,running cost,resale\n" + "".join(f"{age},{cost},{value}\n" for age, cost, value in rows)


def model(expression):
    return f"from holderopt_iho import Problem, models\nproblem = {expression}\n"


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"{table} tbody tr").all_inner_texts()]


def costs(page):
    return [float(text.replace(",", "")) for text in page.locator("#decisions .cost").all_inner_texts()]


def decision(page, name):
    return page.locator("#decisions button").filter(has=page.get_by_text(name, exact=True))


def follow_the_cheapest(page, count):
    """Press Enter again and again, and give the decisions in the breadcrumb."""
    page.locator("#decisions .best").focus()
    for _ in range(count):
        page.keyboard.press("Enter")
    return [crumb.split(": ")[-1] for crumb in page.locator("#breadcrumb button").all_inner_texts()[1:]]


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def test_the_page_has_the_answer_the_plan_and_the_bounds(report, visit):
    page = visit(report("lots", demand_table()))
    assert page.inner_text("h1") == "Order 98 in Jan."
    assert "Aug" in page.inner_text(".assurance")
    assert "864" in page.inner_text("#cost")
    assert [row[:2] for row in cells(page, "#settled")][:3] == [["Jan", "98"], ["Mar", "97"], ["May", "121"]]
    assert cells(page, "#unsettled")[-1][:3] == ["Nov", "135", "undecided"]
    for part in ("settled", "unsettled"):
        bars = re.findall(r"V([\d.]+)H", page.get_attribute(f"#plan .frame .{part}", "d"))
        quantities = [float(row[1]) for row in cells(page, f"#{part}")]
        assert [(100 - float(top)) * 1.35 * 1.12 for top in bars] == pytest.approx(quantities, abs=0.02)
    assert "Mar. With the costs up to Aug in view" in page.inner_text("#bounds p")
    assert cells(page, "#bounds") == [["order", "proved best", "0"], ["wait", "ruled out", "10"]]
    assert page.locator("#bounds .x").all_inner_texts() == MONTHS[2:8]


def test_a_click_drills_down_and_the_breadcrumb_leads_back(report, visit):
    page = visit(report("lots", demand_table(), "--final"))
    whole = page.get_attribute("#cheapest", "d")
    assert costs(page) == [864]
    assert decision(page, "wait").is_disabled()
    decision(page, "order").click()
    page.locator("#intervals div").nth(1).click()
    problem = models.lot_sizing(DEMAND, setup=SETUP, holding=1, last_period=12)
    totals = [optimal_cost(problem, after=["order", "order", third]).upper for third in ("wait", "order")]
    assert costs(page) == pytest.approx([total - 85 - 102 for total in totals])
    assert f"costs {min(totals):.0f}, which is {min(totals) - 864:.0f} more" in page.inner_text("#view-note")
    assert page.locator("#breadcrumb button").all_inner_texts()[1:] == ["Jan: order", "Feb: order"]
    page.keyboard.press("Escape")
    assert page.inner_text("#view-title") == "Cost from Feb on"
    page.get_by_role("button", name="All strategies").click()
    assert page.get_attribute("#cheapest", "d") == whole
    ordered = [period for period, name in enumerate(follow_the_cheapest(page, 11), 1) if name == "order"]
    assert ordered == [1, 3, 5, 8, 10, 11]
    assert "This is the last decision." in page.inner_text("#view-note")


def test_the_page_draws_what_the_plot_does_fifty_years_on(report, visit):
    options = "--price", "30000", "--age", "1", "--rate", "2%", "--price-growth", "0.5%"
    page = visit(report("replace", asset_table(), *options))
    problem = models.replacement(
        price=30_000, running_cost=RUNNING, resale=RESALE, rate=0.02, age=1, price_growth=0.005
    )
    taken = follow_the_cheapest(page, 50)
    assert taken == [d.choice for d, _ in zip(rolling(problem), range(50), strict=False)]
    rest = optimal_cost(problem, after=taken)
    spent, age = 0.0, 1
    for year, choice in enumerate(taken, 1):
        age, cost = problem.step(age, choice, year)
        spent += cost / 1.02**year
    assert min(costs(page)) == pytest.approx((rest.upper - spent) * 1.02**50, abs=0.01)
    outline = page.get_attribute("#cheapest", "d") + page.get_attribute("#dearer", "d")
    drawn = sorted((float(x), float(y)) for x, y in re.findall(r"[ML](\S+?) (\S+?)H", outline))
    graph = treads(survey(problem, taken, 20, 1e5, 100))
    low, high = min(tread.cost for tread in graph), max(tread.cost for tread in graph)
    assert [x for x, _ in drawn] == pytest.approx([200 * tread.left for tread in graph], abs=1e-9)
    heights = [100 * (1.08 - (tread.cost - low) / (high - low)) / 1.16 for tread in graph]
    assert [y for _, y in drawn] == pytest.approx(heights, abs=1e-3)


def test_a_tree_whose_states_never_meet_can_be_followed_deep(report, visit):
    page = visit(report("solve", model("models.random_tree(3)")))
    proved = [str(d.choice) for d, _ in zip(rolling(models.random_tree(3), tol=0), range(30), strict=False)]
    assert follow_the_cheapest(page, 30) == proved
    assert page.get_attribute("#cheapest", "d").count("H") >= 32
    assert "cheapest strategies found" in page.inner_text("#view-note")


def test_labels_and_names_stay_text(report, visit):
    page = visit(report("lots", demand_table(MARKUP, setup=[1] * 5), "--final"))
    assert MARKUP[0] in page.inner_text("h1")
    assert MARKUP[0] in page.title()
    assert [row[0] for row in cells(page, "#settled")] == MARKUP
    follow_the_cheapest(page, 4)
    assert page.locator("#breadcrumb button").all_inner_texts()[1:] == [f"{m}: order" for m in MARKUP[:4]]
    assert page.locator("img, script, [onload]").count() == 2
    page = visit(
        report("solve", model(f"Problem({MARKUP}, lambda s, d, n: (0, len(d)), 0, rate=1, cost_bound=99)"))
    )
    assert page.locator("#decisions .name").all_inner_texts() == MARKUP
    assert cells(page, "#bounds")[0][0] == MARKUP[2]
    assert page.locator("img, script, [onload]").count() == 2


def test_it_fits_a_phone_and_prints_every_row(report, visit):
    labels = [f"week-{n}-" + "long" * 20 for n in range(60)]
    page = visit(report("lots", demand_table(labels, DEMAND * 5, SETUP * 5)), width=340)
    follow_the_cheapest(page, 5)
    assert overflow(page) == 0
    boxes = [label.bounding_box() for label in page.locator("#plan .x:visible").all()]
    assert len(boxes) >= 2
    assert all(a["x"] + a["width"] <= b["x"] for a, b in pairwise(boxes))
    hidden = "box => box.scrollHeight - box.clientHeight"
    assert page.locator(".scroll").first.evaluate(hidden) > 0
    page.emulate_media(media="print")
    assert page.locator(".scroll").first.evaluate(hidden) == 0


@pytest.mark.parametrize(
    ("command", "text", "words"),
    [
        ("lots", demand_table(demand=[0] * 12), "There is nothing to order."),
        ("lots", demand_table(MONTHS[:1]), "nothing to compare"),
        ("lots", demand_table(MONTHS[:7]), "The forecast ends with Jul"),
        (
            "solve",
            model("Problem(2, lambda s, d, n: (0, 0), 0, rate=1, cost_bound=1)"),
            "as good as the best",
        ),
        (
            "solve",
            model(
                "Problem(2, lambda s, d, n: None if s else (d, -d), 0, rate=0, last_period=3, dead_ends=True)"
            ),
            "no way on was found",
        ),
        (
            "solve",
            model("Problem(1001, lambda s, d, n: (0, d), 0, rate=0, last_period=1)"),
            "too many decisions",
        ),
    ],
    ids=["no demand", "one row", "undecided", "tied", "dead end", "many decisions"],
)
def test_odd_problems_get_a_sound_page(report, visit, command, text, words):
    page = visit(report(command, text))
    assert words in page.inner_text("main")
    assert not re.search(
        r"\bnan\b|NaN|Infinity|undefined|\binf\b", page.inner_html("main").split("<script")[0]
    )
    assert page.locator(".fault").count() == 0


def test_a_long_table_gives_a_small_page_with_its_whole_cost(report, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    draw = random.Random(0)
    demand = [draw.randrange(50, 100) for _ in range(5_200)]
    path = report("lots", demand_table([f"D{n}" for n in range(5_200)], demand, [9] * 5_200), "--json")
    page = path.read_text(encoding="utf-8")
    assert len(page) < 1_000_000
    assert "These are the first 5,000 rows of 5,199." in page
    atlas = json.loads(re.search(r'id="atlas">(.*?)</script>', page)[1])
    assert atlas["layers"][0][0][0] == pytest.approx(json.loads(capsys.readouterr().out)["cost"][1])
    assert len(atlas["layers"]) > 100


def test_a_model_that_breaks_beyond_the_proof_is_reported_on_the_page(report, capsys):
    problem = "Problem(2, lambda s, d, n: print(n) or (0, d + [0, 0, 0, 0, 0][n]), 0, rate=1e3, cost_bound=1)"
    page = report("solve", model(problem), "--json", "--periods", "1").read_text(encoding="utf-8")
    out, err = capsys.readouterr()
    assert json.loads(out)["decisions"][0]["status"] == "proved"
    assert err.count("warning: The report lacks a picture") == 1
    assert "A picture is missing." in page
    assert "IndexError" in page
