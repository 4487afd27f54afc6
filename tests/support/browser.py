from axe_playwright_python.sync_playwright import Axe


def check_page(page):
    """No accessibility violation, and no sideways scrolling."""
    page.wait_for_load_state()
    result = Axe().run(page)
    assert result.violations_count == 0, f"{page.url}\n{result.generate_report()}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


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
