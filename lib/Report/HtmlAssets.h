//===- HtmlAssets.h - The style and script of the HTML report ---*- C++ -*-===//

#ifndef RACECHECK_LIB_REPORT_HTMLASSETS_H
#define RACECHECK_LIB_REPORT_HTMLASSETS_H

namespace racecheck::report {

inline constexpr char PageStyle[] = R"css(
:root { color-scheme: light dark; --page: #fff; --panel: #f5f6f8;
  --line: #d5d9e0; --text: #1c2128; --faint: #59636e; --accent: #0b5cc4;
  --here: #fff3c4; --fault: #b3261e; --fault-back: #fde7e5; --lock: #dcf2e1; }
@media (prefers-color-scheme: dark) { :root { --page: #14171c; --panel: #1d222a;
  --line: #39414d; --text: #e4e8ee; --faint: #9aa4b1; --accent: #79b4ff;
  --here: #463d17; --fault: #ff9088; --fault-back: #4a2220; --lock: #1d4029; } }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; height: 100vh; display: grid; background: var(--page);
  grid-template: auto minmax(0, 1fr) / 21rem minmax(0, 1fr);
  color: var(--text); font: 14px/1.45 system-ui, sans-serif;
  overflow-wrap: anywhere; }
header { grid-column: 1 / -1; padding: .7rem 1rem;
  border-bottom: 1px solid var(--line); }
h1 { display: inline; margin-right: 1rem; font-size: 1.15rem; }
h2 { margin: 0; font-size: 1.15rem; }
h3 { margin: 1.3rem 0 .4rem; font-size: 1rem; }
#failures { margin: .5rem 0 0; padding: .5rem 2rem; max-height: 8rem;
  overflow: auto; background: var(--fault-back); }
nav, main { overflow: auto; }
nav { background: var(--panel); border-right: 1px solid var(--line); }
main { padding: 1rem 1.3rem; }
#filters { position: sticky; top: 0; display: grid; gap: .4rem; padding: .7rem;
  background: inherit; border-bottom: 1px solid var(--line); }
input, select { font: inherit; padding: .3rem .4rem; min-width: 0; }
nav a { display: block; padding: .55rem .7rem; color: inherit;
  text-decoration: none; border-bottom: 1px solid var(--line); }
nav a:hover, nav a[aria-current=true] { background: var(--page); }
nav a[aria-current=true] { box-shadow: inset 3px 0 var(--accent); }
.where, #count { display: block; color: var(--faint); font-size: .85em; }
.schedule { overflow-x: auto; }
table { width: 100%; table-layout: fixed; border-collapse: collapse; }
th, td { padding: .35rem .5rem; text-align: left; vertical-align: top; }
thead th { background: var(--panel); border-bottom: 2px solid var(--line); }
td, th + th { border-left: 1px solid var(--line); }
th:first-child { width: 3.4rem; color: var(--faint); text-align: right; }
tbody th { font-weight: normal; }
.fault > .what { color: var(--fault); font-weight: 600; }
.locks { margin-top: .25rem; color: var(--faint); font-size: .85em; }
.lock { padding: .05rem .45rem; border-radius: 1rem; background: var(--lock);
  color: var(--text); }
pre { margin: .25rem 0 0; padding: .2rem 0; overflow-x: auto; tab-size: 4;
  background: var(--panel); border-radius: 4px;
  font: 12.5px/1.5 ui-monospace, monospace; }
pre > span { display: block; width: max-content; min-width: 100%; }
pre > span::before { content: attr(data-line); display: inline-block;
  width: 6ch; margin-right: 1.5ch; color: var(--faint); text-align: right; }
.here { background: var(--here); }
.fault .here { background: var(--fault-back); }
.notes { margin: 0; padding: 0; list-style: none; }
.notes li { margin-bottom: .7rem; }
@media (max-width: 800px) { body { display: block; height: auto; }
  nav { max-height: 45vh; } table { min-width: 40rem; } }
)css";

/// The page is complete without this, and then shows all findings at once.
inline constexpr char PageScript[] = R"js(
const links = [...document.querySelectorAll("nav a")];
const search = document.getElementById("search");
const check = document.getElementById("check");
const articleOf = link => document.getElementById(link.hash.slice(1));
const texts = links.map(link =>
  [...articleOf(link).querySelectorAll("h2, thead th + th, .what, .where, .lock")]
    .map(part => part.textContent).join(" ").toLowerCase());

function update() {
  const words = search.value.toLowerCase().split(/\s+/);
  links.forEach((link, i) => {
    link.hidden = (check.value !== "" && link.dataset.check !== check.value) ||
      !words.every(word => texts[i].includes(word));
  });
  const shown = links.filter(link => !link.hidden);
  const chosen = shown.find(link => link.hash === location.hash) || shown[0];
  for (const link of links) {
    link.setAttribute("aria-current", link === chosen);
    articleOf(link).hidden = link !== chosen;
  }
  document.getElementById("none").hidden = shown.length > 0;
  document.getElementById("count").textContent =
    `${shown.length} of ${links.length} shown`;
  document.querySelector("main").scrollTop = 0;
}
search.addEventListener("input", update);
check.addEventListener("change", update);
addEventListener("hashchange", update);
update();
)js";

} // namespace racecheck::report

#endif
