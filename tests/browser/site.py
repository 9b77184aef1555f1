"""Driving the site in Chromium."""

from django.conf import settings
from playwright.sync_api import expect

from tests.factories import client_of


class Site:
    """One browser window on the live server. `page` is Playwright's; `faults` collects what went wrong."""

    def __init__(self, browser, url, *, language="en", width=1280):
        self.url = url
        self.language = language
        self.context = browser.new_context(base_url=url, viewport={"width": width, "height": 900})
        self.context.set_default_timeout(30_000)
        self.page = self.context.new_page()
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self._note_console)
        self.page.on("response", lambda reply: reply.status >= 500 and self.faults.append(f"500 {reply.url}"))
        self.page.on("request", self._note_request)
        self.log_in(None)

    def _note_console(self, message):
        # A refused form is answered with 422 or 403, which Chromium logs.
        if message.type == "error" and not any(f"status of {code}" in message.text for code in (403, 422)):
            self.faults.append(f"{self.page.url}: {message.text}")

    def _note_request(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.faults.append(f"outside request: {request.url}")

    def log_in(self, actor):
        """Become the actor's login, or a visitor."""
        # A page left open may still be polling, under the session that is about to be replaced.
        self.page.goto("about:blank")
        self.context.clear_cookies()
        cookies = {name: cookie.value for name, cookie in client_of(actor).cookies.items()}
        cookies[settings.LANGUAGE_COOKIE_NAME] = self.language
        self.context.add_cookies(
            [{"name": name, "value": value, "url": self.url} for name, value in cookies.items()]
        )
        return self

    def open(self, path):
        self.page.goto(path)
        return self

    def follow(self, text):
        """Click the first link in the page's content whose text contains `text`."""
        with self.page.expect_navigation():
            self.page.locator("main").get_by_role("link", name=text).first.click()
        return self

    def fill(self, **values):
        """Fill fields by name: text, a choice's value, True or False, a file, or a list for a series."""
        for name, value in values.items():
            fields = self.page.locator(f'main [name="{name}"]')
            kind = fields.first.evaluate("field => field.type")
            if kind in ("radio", "checkbox") and not isinstance(value, bool):
                for each in value if isinstance(value, list) else [value]:
                    self.page.locator(f'main [name="{name}"][value="{each}"]').check()
            elif kind == "checkbox":
                fields.set_checked(value)
            elif kind == "file":
                fields.set_input_files(value)
            elif isinstance(value, list):
                fields.evaluate_all(_FILL_ALL, [str(each) for each in value])
            elif kind == "select-one":
                fields.select_option(str(value))
            else:
                fields.fill(str(value))
        return self

    def submit(self, **values):
        """Fill the action's form and send it."""
        self.fill(**values)
        with self.page.expect_navigation():
            self.page.locator("#submit").click()
        return self

    def do(self, button, **values):
        """Follow a button to its form, send that, and check that it was accepted."""
        self.follow(button).submit(**values)
        assert not self.page.locator("main [role=alert]").count(), self.text
        return self

    @property
    def text(self):
        return self.page.locator("main").inner_text()

    def shows(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text, timeout=30_000)
        return self

    def download(self, path):
        reply = self.context.request.get(path)
        assert reply.ok, reply.text()
        return reply.body()


_FILL_ALL = """(fields, values) => {
    values.forEach((value, index) => { fields[index].value = value; });
    fields[0].dispatchEvent(new Event("input", {bubbles: true}));
}"""
