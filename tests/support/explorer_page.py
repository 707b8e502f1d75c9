"""Using the explorer's page as a person does, in the browser of browser.py."""

import json

_PATIENCE = 110
"""Seconds. No test depends on how long anything takes."""

_UNTIL = """new Promise((resolve, reject) => {
  const isDone = () => %s;
  if (isDone()) return resolve(true);
  const observer = new MutationObserver(() => isDone() && (observer.disconnect(), resolve(true)));
  observer.observe(document.body, {attributes: true, childList: true, subtree: true});
  setTimeout(() => reject(new Error(document.querySelector("header").innerText)), %d);
})"""


def labelled(label, inside="body"):
    return f'{inside} [aria-label="{label}"]'


class ExplorerPage:
    def __init__(self, browser, page, width=1366, height=768):
        self.browser = browser
        browser.open(page, width, height)
        self.wait()

    def wait(self, condition='document.body.dataset.state === "ready"'):
        self.browser.evaluate(_UNTIL % (condition, 1000 * _PATIENCE))

    def on(self, selector, statements, wait=True):
        """Run statements in which `it` is an element, and wait for all that follows from them."""
        self.browser.evaluate(f"{{ const it = document.querySelector({json.dumps(selector)}); {statements} }}")
        if wait:
            self.wait()

    def click(self, selector, wait=True):
        self.on(selector, "it.click()", wait)

    def click_text(self, selector, text):
        """Click the first label or button with this text, inside an element."""
        self.on(
            selector, f"[...it.querySelectorAll('label, button')].find(e => e.innerText == {json.dumps(text)}).click()"
        )

    def type(self, selector, text, wait=True):
        self.on(selector, f"it.value = {json.dumps(str(text))}; it.dispatchEvent(new Event('change'))", wait)

    def slide(self, key, value, wait=True):
        self.on(labelled(f"{key}, as a slider"), f"it.value = {value}; it.dispatchEvent(new Event('input'))", wait)

    def choose(self, selector, start_of_text):
        position = f"[...it.options].findIndex(option => option.text.startsWith({json.dumps(start_of_text)}))"
        self.on(selector, f"it.selectedIndex = {position}; it.dispatchEvent(new Event('change'))")

    def text(self, selector):
        return self.browser.evaluate(f"document.querySelector({json.dumps(selector)}).textContent")

    def rows(self, table="#pass-table"):
        """Each row's heading, its verdicts, and its numbers with all their digits."""
        return self.browser.evaluate(
            f"""[...document.querySelectorAll("{table} tbody tr")].map(row => ({{
              name: row.cells[0].childNodes[1]?.textContent ?? row.cells[0].textContent,
              outdated: row.classList.contains("outdated"),
              verdicts: [...row.querySelectorAll(".verdict")].map(cell => cell.textContent.slice(2)),
              values: [...row.querySelectorAll("[data-value]")].map(cell => JSON.parse(cell.dataset.value)),
            }}))"""
        )
