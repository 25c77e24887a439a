"""The console in Chromium."""

import json

from playwright.sync_api import expect


def test_from_a_real_feed_to_a_click_on_a_chart(open_page, api, shared_data):
    path = shared_data / "catalogs" / "movies-2010s.json"
    films = {(film["title"], film["year"]): film for film in json.loads(path.read_text())}
    page = open_page(api)
    page.get_by_role("link", name="Import a file").click()
    page.wait_for_load_state()
    page.get_by_label("File", exact=True).set_input_files(path)
    page.get_by_label("Id field").fill("title,year")
    page.get_by_role("button", name="Preview again").click()
    page.get_by_role("button", name=f"Import {len(films):,} items").click()
    page.get_by_role("link", name="Search the items").click(timeout=120_000)

    page.get_by_label("Search items").press_sequentially("avengrs endgame")
    expect(page.get_by_text("avengrs endgame as typed")).to_be_visible()
    page.get_by_role("checkbox", name="Superhero").check()
    expect(page.locator(".chip")).to_have_text("Genres: Superhero")
    page.get_by_role("link", name="Avengers: Endgame", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Avengers: Endgame")
    expect(page.locator(".gallery img.loaded")).to_be_visible()

    page.get_by_role("link", name="Dashboard").click()
    horror = sum("Horror" in film["genres"] for film in films.values())
    page.get_by_role("link", name=f"Horror: {horror} items").click()
    expect(page.locator("#total strong")).to_have_text(f"{horror} items")


def test_back_and_forward_restore_the_search(open_page, shop):
    page = open_page(shop)
    box, total, acme = page.get_by_label("Search items"), page.locator("#total strong"), page.get_by_label("Acme").first
    box.press_sequentially("lamp", delay=150)
    expect(total).to_have_text("29 items")
    page.wait_for_url("**q=lamp")
    acme.press("Space")
    expect(total).to_have_text("10 items")
    expect(acme).to_be_focused()
    page.go_back()
    expect(total).to_have_text("29 items")
    expect(acme).not_to_be_checked()
    page.go_back()
    expect(total).to_have_text("58 items")
    expect(box).to_have_value("")
    page.go_forward()
    expect(total).to_have_text("29 items")
    expect(box).to_have_value("lamp")


def test_a_slow_answer_does_not_replace_a_newer_one(open_page, shop):
    page, held = open_page(shop), []
    page.route("**q=lamp", lambda route: held.append((route, route.fetch())))
    with page.expect_request("**q=lamp"):
        page.get_by_label("Search items").fill("lamp")
    page.get_by_label("Search items").fill("stool 12")
    expect(page.locator("#total strong")).to_have_text("1 item")
    while not held:
        page.wait_for_timeout(50)
    held[0][0].fulfill(response=held[0][1])
    page.wait_for_timeout(500)
    assert page.locator(".card h2").all_inner_texts() == ["Oak stool 12"]


def test_search_and_filters_work_without_javascript(open_page, shop):
    page = open_page(shop, java_script_enabled=False)
    page.get_by_label("Search items").fill("lamp")
    page.get_by_role("checkbox", name="Ltd").check()  # its value has a line break, a quote and a backslash
    page.get_by_label("Price to").fill("50")
    page.get_by_role("button", name="Apply filters").click()
    expect(page.locator(".card h2")).to_have_text(["Brass lamp 5", "Brass lamp 11", "Brass lamp 17"])


def test_no_page_is_wider_than_a_phone(open_page, shop):
    page = open_page(shop, viewport={"width": 360, "height": 740})
    page.get_by_text("Filters", exact=True).click()
    expect(page.get_by_label("Price from")).to_be_visible()
    for section in ("Search", "Dashboard", "Properties", "Synonyms", "Imports", "Feeds"):
        page.get_by_role("navigation", name="Sections").get_by_text(section).click()
        page.wait_for_url(f"**/{section.lower()}?*")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, section
