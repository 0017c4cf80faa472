"""Uses a report in headless Chromium, and prints what it shows."""
import html
import os
import pathlib
import re
import subprocess
import sys
import tempfile

# The report stays as it is, in a frame of the page that drives it.
DRIVER = """<!DOCTYPE html><meta charset=utf-8><pre id=log></pre>
<iframe width=1200 height=800 src="REPORT"></iframe><script>
onload = async () => {
  const page = frames[0].document;
  const all = query => [...page.querySelectorAll(query)];
  const seen = query => all(query).filter(part => part.checkVisibility());
  const say = (name, text) => log.append(`${name}: ${text}\\n`);
  const state = name => say(name, seen("#count, h2, #none")
    .map(part => part.textContent).join("; "));
  state("start");
  say("columns", seen("thead th + th").length);
  say("source", seen(".fault .here")[0].textContent.trim());
  say("place", seen(".fault .where")[0].textContent);
  say("foreign elements", all("img, b, main script").length);
  await new Promise(done => {
    frames[0].addEventListener("hashchange", done);
    all("nav a")[1].click();
  });
  state("second chosen");
  const search = page.getElementById("search");
  for (search.value of ["APPLES", "plums"]) {
    search.dispatchEvent(new Event("input"));
    state("filter " + search.value);
  }
};
</script>"""

with tempfile.TemporaryDirectory() as folder:
    driver = pathlib.Path(folder, "driver.html")
    report = pathlib.Path(sys.argv[1]).resolve().as_uri()
    driver.write_text(DRIVER.replace("REPORT", report), encoding="utf-8")
    page = subprocess.run(
        ["chromium", "--headless", "--disable-gpu", "--disable-quic",
         "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync",
         "--host-resolver-rules=MAP * ~NOTFOUND",
         "--allow-file-access-from-files", "--virtual-time-budget=5000",
         f"--user-data-dir={folder}/profile", "--dump-dom",
         *(["--no-sandbox"] if os.geteuid() == 0 else []), driver.as_uri()],
        env=dict(os.environ, HOME=folder), stdout=subprocess.PIPE, text=True,
        timeout=120, check=True).stdout
print(html.unescape(re.search('<pre id="log">(.*?)</pre>', page, re.S)[1]))
