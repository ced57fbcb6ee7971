"""What the tests of the console's page share."""

MARKUP = "<img src=x onerror=alert(1)>"


def row(page, symbol):
    return page.locator(f'.row[data-symbol="{symbol}"]')


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()
