from axe_playwright_python.sync_playwright import Axe

_BY_COLOUR = ["color-contrast", "link-in-text-block"]
_BY_WIDTH = ["scrollable-region-focusable", "target-size", "button-name", "link-name", "label"]


def check_page(page):
    """No accessibility violation, and no sideways scrolling."""
    page.wait_for_load_state()
    result = Axe().run(page)
    assert result.violations_count == 0, f"{page.url}\n{result.generate_report()}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def _violations(page, rules):
    """axe is in the page already. Of these rules it runs those that are on by default."""
    return page.evaluate(
        """async rules => {
            const on = rules.filter(id => axe._audit.getRule(id).enabled);
            const found = await axe.run({runOnly: on, resultTypes: ["violations"]});
            return found.violations.map(one => [one.id, one.nodes.map(node => node.html)]);
        }""",
        rules,
    )


def check_every_look(page):
    """As it is; then dark, and then 320 pixels wide, for the rules that this can change."""
    check_page(page)
    size = page.viewport_size
    page.emulate_media(color_scheme="dark")
    assert _violations(page, _BY_COLOUR) == [], page.url
    page.emulate_media(color_scheme="light")
    page.set_viewport_size({"width": 320, "height": 640})
    assert _violations(page, [*_BY_WIDTH, *_BY_COLOUR, "page-has-heading-one"]) == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    page.set_viewport_size(size)


def files(**contents):
    """`files(plan_pdf=b"...")` is an upload named plan.pdf."""
    return [
        {
            "name": ".".join(name.rsplit("_", 1)),
            "mimeType": "application/octet-stream",
            "buffer": data,
        }
        for name, data in contents.items()
    ]


def pick(page, label, typed, option=None):
    """Type in a picker, and click the first suggestion that has the text `option`."""
    page.get_by_role("combobox", name=label).first.fill(typed)
    page.get_by_role("listbox").get_by_role("option", name=option or typed).first.click()


class Clicks:
    """Counts the clicks of a working day. It checks each page that a link leads to."""

    def __init__(self):
        self.count = 0

    def __call__(self, page, name, role="button"):
        page.get_by_role(role, name=name).first.click()
        self.count += 1
        page.wait_for_load_state()

    def link(self, page, name):
        self(page, name, "link")
        check_page(page)

    def pick(self, page, label, typed):
        pick(page, label, typed)
        self.count += 1

    def attach(self, page, label, file):
        """One click opens the dialogue, and one chooses the file."""
        page.get_by_label(label).and_(page.locator("[type=file]")).set_input_files(file)
        self.count += 2
