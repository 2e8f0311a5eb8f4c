// Uses the HTML report as a reader would. `.ci/browser` runs this; TRESSE names the program.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { launch } from "./chromium.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const program = process.env.TRESSE ?? join(root, "target/release/tresse");
const folder = mkdtempSync(join(tmpdir(), "tresse-report-"));
const page = await launch();
let reports = 0;

after(async () => {
  await page.close();
  rmSync(folder, { recursive: true });
});

function tresse(...words) {
  const { status, stdout, stderr, error } = spawnSync(program, words, { cwd: root, encoding: "utf8" });
  assert.ok(status === 0 || status === 1, `tresse ${words.join(" ")}: ${error ?? stderr}`);
  return stdout;
}

async function open(words, options) {
  const path = join(folder, `${++reports}.html`);
  tresse("analyse", ...words, "-o", path);
  await page.open(path, options);
}

function written(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const EXAMPLE = ["samples/example-4-16.mpst"];
const stage = (side) => `.explorer .stage:nth-child(${side + 1})`;
const fire = (side, event) => page.click(`${stage(side)} [data-event="${event}"]`);
const events = (side, state) =>
  page.run((selector) => [...document.querySelectorAll(selector)].map((node) => Number(node.dataset.event)).sort(), `${stage(side)} .node.${state}`);
const style = (selector, name) => page.run((selector, name) => getComputedStyle(document.querySelector(selector))[name], selector, name);
/** Where the first event structure lies in its frame, and its width. */
const view = () =>
  page.run((selector) => {
    const [frame, svg] = [".viewport", "svg"].map((part) => document.querySelector(`${selector} ${part}`).getBoundingClientRect());
    return { x: svg.x - frame.x, y: svg.y - frame.y, width: svg.width };
  }, stage(0));
const frames = () => page.run(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
const openDetails = () => page.run(() => document.querySelectorAll("details").forEach((details) => (details.open = true)));

/** @type {(side: number, state: string) => Promise<string[]>} The messages of the events in a state, sorted. */
const messages = (side, state) =>
  page.run((selector) => [...document.querySelectorAll(selector)].map((node) => node.ariaLabel.match(/[:!?@](\w+),/)[1]).sort(), `${stage(side)} .node.${state}`);

/** @type {(labels: string, side?: number) => Promise<void>} Clicks the enabled events that have these messages, in turn. */
async function play(labels, side = 0) {
  for (const label of labels.split(" ")) {
    const find = (selector, label) => [...document.querySelectorAll(selector)].find((node) => node.ariaLabel.match(`[:!?@]${label},`))?.dataset.event;
    const event = await page.run(find, `${stage(side)} .enabled`, label);
    assert.ok(event !== undefined, `${label} is enabled`);
    await fire(side, event);
  }
}

/** @type {(selector: string, isInWindow?: boolean) => Promise<boolean[]>} Whether each match lies in its frame, and in the window. */
const inSight = (selector, isInWindow = true) =>
  page.run((selector, isInWindow) => {
    const holds = (frame, box) => frame.left <= box.left + 1 && box.right <= frame.right + 1 && frame.top <= box.top + 1 && box.bottom <= frame.bottom + 1;
    return [...document.querySelectorAll(selector)].map((found) => {
      const frames = [found.closest(".viewport, aside")?.getBoundingClientRect(), isInWindow && new DOMRect(0, 0, innerWidth, innerHeight)];
      return frames.every((frame) => !frame || holds(frame, found.getBoundingClientRect()));
    });
  }, selector, isInWindow);

const LONG = written("long.mpst", "global Long = for i in 1..20 { p -> q : ask<i>; q -> p : tell<i> }");
const WIDE = written("wide.mpst", "global Wide = p -> q : open; any i in 1..30 { p -> q : choice<i>; q -> p : answer<i> }");

test("a click fires an event, fades its rivals, and shows it in the other structure and the source", async () => {
  await open(EXAMPLE);
  assert.deepEqual(await events(0, "enabled"), [0, 1]);
  await fire(0, 6);
  assert.deepEqual(await events(0, "fired"), []);
  await fire(0, 1);
  assert.deepEqual([await events(0, "fired"), await events(0, "enabled"), await events(0, "excluded")], [[1], [3, 5], [0, 2, 4]]);
  assert.ok(Number(await style(".node.excluded", "opacity")) < 0.5);
  assert.deepEqual(await page.texts(`${stage(1)} .latest text:last-of-type`), ["p→q: λ'"]);
  assert.equal((await events(1, "excluded")).length, 4);
  const marked = await page.texts("#source .latest");
  assert.ok(marked.length === 3 && marked.every((piece) => piece.includes("λ'")), `${marked}`);
  await page.click('[data-do="undo"]');
  assert.deepEqual([await events(0, "enabled"), await events(1, "fired"), await page.texts("#source .latest")], [[0, 1], [], []]);
});

test("the last network event of Example 4.16 lights up one global event or the other, by its history", async () => {
  await open(EXAMPLE);
  const lit = [];
  for (const run of [[0, 2, 4, 6], [1, 5, 3, 6]]) {
    for (const event of run) await fire(0, event);
    assert.deepEqual(await page.texts(".state"), ["4 fired; everyone has finished"]);
    lit.push(...(await events(1, "latest")));
    await page.click('[data-do="reset"]');
    assert.deepEqual(await page.texts(".run li"), []);
  }
  assert.equal(new Set(lit).size, 2);
});

test("firing on either side reaches just the configurations that `tresse domain` lists", async () => {
  const walk = (selector) => {
    const [stage, found] = [document.querySelector(selector), new Set()];
    const press = (element) => element.dispatchEvent(new MouseEvent("click"));
    (function visit() {
      const fired = [...stage.querySelectorAll(".fired")].map((node) => node.dataset.event).sort((one, other) => one - other).join();
      if (found.has(fired)) return;
      found.add(fired);
      for (const node of stage.querySelectorAll(".enabled")) {
        press(node);
        visit();
        press(document.querySelector('[data-do="undo"]'));
      }
    })();
    return [...found].sort();
  };
  const cases = [
    ["samples/example-4-16.mpst", ["N", "G"], []],
    ["samples/example-4-15.mpst", ["N"], []],
    ["samples/two-phase-commit.mpst", ["Transaction", "Commit"], []],
    ["samples/unused-input.mpst", ["N", "G"], ["--literal"]],
    ["samples/streaming.mpst", ["Streaming", "Stream"], ["--depth", "5"]],
    [written("agent.ccs", "P = (a.x.0 + b.x.0 | 'x.c.0 | d.y.0) \\ {x, y};"), ["P"], []],
    [written("stable.es", "stable Two { events a, b, c, d; a # c; {} |- a, b, c; {a} |- d; {b, c} |- d; }"), ["Two"], []],
  ];
  for (const [file, names, options] of cases) {
    await open([file, names[0], ...options]);
    for (const [side, name] of names.entries()) {
      const { configurations } = JSON.parse(tresse("domain", file, name, ...options, "--format", "json"));
      assert.deepEqual(await page.run(walk, stage(side)), configurations.map(String).sort(), `${file} ${name}`);
    }
  }
});

test("a run that meets the cut says so", async () => {
  await open(["samples/example-4-11.mpst", "--depth", "1"]);
  await fire(1, 0);
  assert.deepEqual(await page.texts(".state"), ["1 fired; the picture is cut here"]);
});

test("the TLS handshake plays to its end and round its loop, and the state machines follow", async () => {
  await open(["samples/tls.mpst", "Tls"]);
  assert.equal((await page.texts("article h3"))[0], "Sequence diagram");
  const statesAfter = (labels) => play(labels).then(() => page.texts(".machines .current text"));
  const hello = "client_hello hello_retry_request client_hello server_hello encrypted_extensions";
  assert.deepEqual(await statesAfter(`${hello} certificate certificate_verify finished finished`), ["Records", "Records"]);
  assert.deepEqual(await statesAfter("data new_session_ticket"), ["t", "t"]);
  assert.deepEqual(await statesAfter("data"), ["Records", "Records"]);
  await play("close_notify close_notify");
  assert.deepEqual(await page.texts(".state"), ["14 fired; everyone has finished"]);
  await page.click('[data-do="undo"]');
  assert.deepEqual(await page.texts(".state"), ["13 fired; 1 enabled"]);
});

test("after an event that repeats a state, just what has fired shows as fired", async () => {
  const source = "global G = p -> q : { quick; T, slow; q -> p : wait; p -> q : done; T }\nglobal T = q -> p : go; rec t. p -> q : { more; t, stop }";
  await open([written("shortcut.mpst", source), "G"]);
  const shown = async () => [await messages(0, "fired"), await messages(0, "repeated"), await messages(0, "enabled")];
  await play("slow wait done");
  assert.deepEqual(await shown(), [["done", "slow", "wait"], ["quick"], ["go"]]);
  await play("go more");
  assert.deepEqual(await shown(), [["done", "go", "slow", "wait"], ["quick"], ["more", "stop"]]);
  await play("stop");
  assert.deepEqual([(await messages(0, "fired")).length, await messages(0, "excluded")], [6, []]);
  await page.press("r");
  assert.deepEqual(await shown(), [[], [], ["quick", "slow"]]);
});

test("a network and its type move together, also where only the processes have loops", async () => {
  await open([written("once.mpst", "option queues = unbounded network N = c[ s!get; s!quit ] || s[ rec X. c?{ get; X, quit } ]")]);
  for (const [side, label] of ["get", "quit", "get", "quit"].entries()) {
    await play(label, side % 2);
    for (const state of ["fired", "enabled"]) assert.deepEqual(await messages(0, state), await messages(1, state));
  }
  assert.deepEqual(await page.texts(".state"), ["4 fired; everyone has finished"]);
});

test("a side that lacks a step stays behind until it is undone", async () => {
  const source = "option outputs = subset global G = p -> q : { a, b }; r -> s : c\nnetwork N : G = p[ q!a ] || q[ p?{ a, b } ] || r[ s!c ] || s[ r?c ]";
  await open([written("subset.mpst", source)]);
  await play("b", 1);
  assert.deepEqual([await messages(0, "enabled"), await page.texts(".state")], [[], ["1 fired; 1 enabled; the network cannot follow this run"]]);
  await page.press("u");
  assert.deepEqual(await messages(0, "enabled"), ["a", "c"]);
});

test("a run that ends says whether all have finished", async () => {
  const cases = [
    ["network N = p[ q!{ a, b; q?c } ] || q[ p?{ a, b; p?d } ]", "a", "1 fired; everyone has finished"],
    ["network N = p[ q!{ a, b; q?c } ] || q[ p?{ a, b; p?d } ]", "b", "1 fired; deadlock: p and q are stuck"],
    ["option queues = 2 network N = p[ q!a; q!b ] || q[ p?a ]", "a b a", "3 fired; everyone has finished, leaving 1 message unread"],
    ["network N = p[ q!a ] || q[ rec X. { p?a; X, end } ]", "a", "1 fired; everyone has finished but q, who is idle"],
    ["network N = p[ @a; q?b ] || q[ { p?c, end } ]", "a", "1 fired; deadlock: p is stuck"],
    ["option idle = q, r global G = p -> q : a; { p@stop, p -> q : b; q -> r : c }", "a stop", "2 fired; everyone has finished but q and r, who are idle"],
    ["option queues = 1 network N = p[ q!a ] || q[ { p?b, end } ]", "a", "1 fired; everyone has finished but q, who is idle, leaving 1 message unread"],
  ];
  for (const [source, run, expected] of cases) {
    await open([written("end.mpst", source)]);
    await play(run);
    assert.deepEqual(await page.texts(".state"), [expected]);
  }
});

test("a local action moves one machine and leaves the queues alone", async () => {
  const source = `option queues = 1
    network N = c[ s!ask; rec Wait. { s?answer, @timeout; rec Late. s?answer } ] || s[ rec Idle. { c?ask; @work; c!answer; Idle, end } ]`;
  await open([written("timeout.mpst", source)]);
  await play("ask timeout");
  assert.deepEqual(await page.texts(".standing, .queues"), ["In the state machines: c at Late; s at Idle", "In the queues: c → s: ask"]);
  assert.deepEqual([await page.texts("#source .latest"), await messages(1, "fired")], [["timeout"], ["ask", "timeout"]]);
  await play("ask work answer answer");
  assert.deepEqual(await page.texts(".state"), ["6 fired; everyone has finished but s, who is idle"]);
  assert.equal((await page.texts(".machines .current [stroke-dasharray]")).length, 1);
});

test("the focus, the enabled events and the current states stay in sight through a long run and back", async () => {
  await open([LONG]);
  await page.run(() => document.querySelector(".explorer .node.enabled").focus({ preventScroll: true }));
  for (const key of [...Array(39).fill("Enter"), ...Array(20).fill("u"), "r"]) {
    await page.press(key);
    const seen = [await inSight(".enabled:focus, .state, .next button, .standing"), await inSight(".machines .current", false)];
    assert.deepEqual(seen.flat(), Array(6).fill(true), `${await page.texts(".state")}`);
  }
  assert.deepEqual(await page.texts(".standing"), ["In the state machines: p at Long; q at Long"]);
  await page.run(() => document.querySelector(".machines .viewport").scrollBy(0, 400));
  await frames();
  assert.deepEqual(await page.texts(".machines .zoom b"), ["p", ""]);
});

test("enabled events that do not fit in the frame have their buttons, and Tab brings each into sight", async () => {
  await open([WIDE]);
  assert.deepEqual(await inSight(".node.enabled", false), [true]);
  await play("open");
  assert.equal((await page.texts(".next button")).length, 30);
  for (let presses = 0; presses < 30; presses++) {
    await page.press("Tab");
    assert.deepEqual(await inSight(".node:focus"), [true], `${presses}`);
  }
  await page.click(".next button:first-child");
  assert.deepEqual([await messages(0, "enabled"), await inSight(".node.enabled")], [["answer1"], [true]]);
});

test("a long chart keeps its names in sight when it scrolls, and when the page does", async () => {
  await open([LONG]);
  for (const scroll of [() => document.querySelector(".chart .viewport").scrollBy(0, 400), () => scrollBy(0, 500)]) {
    await page.run(scroll);
    await frames();
    assert.deepEqual([await inSight(".chart .node"), (await inSight(".chart .label"))[0]], [[true, true], false]);
  }
});

test("Fit shows each picture whole, and neither zooming out nor panning leaves it", async () => {
  for (const file of [LONG, WIDE]) {
    await open([file]);
    await openDetails();
    const count = await page.run(() => [...document.querySelectorAll(".stage")].map((stage, index) => (stage.id = `stage-${index}`)).length);
    assert.ok(count >= 6);
    for (let index = 0; index < count; index++) {
      const picture = `#stage-${index} svg`;
      await page.click(`#stage-${index} [title="Show all"]`);
      assert.deepEqual(await inSight(picture), [true], picture);
      await page.run((selector) => document.querySelector(selector).focus(), `#stage-${index}`);
      for (const key of ["+", "+", "ArrowRight", "ArrowDown", "-", "-", "-", "-", "ArrowLeft", "ArrowUp"]) await page.press(key);
      assert.deepEqual(await inSight(picture), [true], picture);
    }
  }
});

test("a link from an error scrolls the source and leaves the error in sight, also without JavaScript", async () => {
  const file = written("late.mpst", `${"// padding\n".repeat(200)}network N = p[ q!a; q?b ] || q[ p?a; p?c ]`);
  for (const hasScripts of [true, false]) {
    await open([file], { hasScripts });
    await page.click(".diagnostic a");
    assert.deepEqual([await inSight(".diagnostic, .line:target"), await page.run(() => scrollY)], [[true, true], 0]);
  }
});

test("an endless agent is shown at one depth, no section is empty, and only tables have a fixed width", async () => {
  await open([written("desk.ccs", "Desk = (Clerk | Clerk | Pen) \\ {take, put}; Clerk = 'take.sign.'put.Clerk; Pen = take.put.Pen;"), "Desk"]);
  await openDetails();
  const depths = (await page.texts("article"))[0].match(/cut at depth \d+/g);
  assert.deepEqual([depths.length, new Set(depths).size], [5, 1], `${depths}`);
  assert.deepEqual([await page.texts("pre:empty"), (await page.texts(".finding code")).length], [[], 1]);
  await open([written("spaces.mpst", 'global "two  spaces" = p -> q : a')]);
  assert.deepEqual(await page.texts(".finding code"), []);
});

test("a run with queues goes on for ever on both sides, and shows what waits", async () => {
  await open(["samples/double-buffering.mpst"]);
  const seen = new Set();
  for (let step = 0; step < 60; step++) {
    const enabled = await events(step % 2, "enabled");
    assert.ok(enabled.length > 0 && enabled.length === (await events(1 - (step % 2), "enabled")).length, `step ${step}`);
    await fire(step % 2, enabled[step % enabled.length]);
    assert.equal((await page.texts(".machines .current")).length, 3);
    seen.add((await page.texts(".queues"))[0]);
  }
  assert.ok([...seen].some((text) => text.includes("kernel → source: ready")), `${[...seen]}`);
});

test("no control lies on a picture, and no text is tiny on a phone", async () => {
  const faults = () => {
    const isBelow = (stage) => stage.querySelector(".zoom").getBoundingClientRect().bottom <= stage.querySelector(".viewport").getBoundingClientRect().top;
    const sizes = [...document.querySelectorAll("svg text")].map((text) => text.getAttribute("font-size") * text.getScreenCTM().a);
    return [[...document.querySelectorAll(".stage")].every(isBelow), Math.min(...sizes) >= (innerWidth < 600 ? 9.9 : 7.9)];
  };
  for (const width of [390, 1440]) {
    await open(["samples/two-phase-commit.mpst"], { width });
    await openDetails();
    assert.deepEqual(await page.run(faults), [true, true], `${width}`);
  }
});

test("the keyboard alone fires, undoes and resets", async () => {
  await open(EXAMPLE);
  for (let presses = 0; (await page.texts(".node:focus")).length === 0; presses++) {
    assert.ok(presses < 10, "Tab reaches an event");
    await page.press("Tab");
  }
  for (const key of ["Enter", "Tab", " ", "Enter"]) await page.press(key);
  assert.deepEqual(await page.texts(".run li"), ["p->q:λ", "q->s:λ2", "p->r:λ1"]);
  await page.press("u");
  assert.deepEqual(await events(0, "fired"), [0, 4]);
  await page.press("r");
  assert.deepEqual(await events(0, "fired"), []);
});

test("dragging pans without firing, and the wheel, keys and buttons zoom", async () => {
  await open(EXAMPLE);
  const whole = await view();
  await page.click(`${stage(0)} [title="Zoom in"]`);
  await page.run((selector) => document.querySelector(selector).focus(), stage(0));
  await page.press("+");
  const larger = await view();
  assert.ok(Math.abs(larger.width - whole.width * 1.25 ** 2) < 1);
  await page.press("ArrowUp");
  assert.ok((await view()).y > larger.y);
  await page.click(`${stage(0)} [data-event="0"]`, 30);
  assert.ok((await view()).x > larger.x + 20);
  assert.deepEqual(await events(0, "fired"), []);
  await page.click(`${stage(0)} [title="Show all"]`);
  assert.ok(Math.abs((await view()).width - whole.width) < 2);
  await page.mouse("mouseWheel", { ...(await page.middleOf(stage(0))), deltaX: 0, deltaY: -100, modifiers: 2 });
  await frames();
  assert.ok((await view()).width > whole.width + 20);
  await fire(0, 0);
  assert.deepEqual(await events(0, "fired"), [0]);
});

test("light and dark follow the system and the button, in the diagrams too", async () => {
  const isDark = async (selector, name) => Number((await style(selector, name)).match(/\d+/)[0]) < 128;
  for (const scheme of ["light", "dark"]) {
    await open(EXAMPLE, { scheme });
    for (const expected of [scheme === "dark", scheme !== "dark"]) {
      assert.deepEqual([await isDark("body", "backgroundColor"), await isDark(".edge path", "stroke")], [expected, !expected]);
      await page.click("#theme");
    }
  }
});

test("without JavaScript the verdict, diagnostic, diagrams and source show, and no dead control does", async () => {
  await open(["samples/wrong-ring.mpst"], { hasScripts: false });
  const text = await page.run(() => document.body.innerText);
  for (const part of ["Does not hold", "error[deadlock]", "p waits for r", "starter → p", "q[ p?token; r!token ]"]) {
    assert.ok(text.includes(part), part);
  }
  assert.equal(await page.run(() => [...document.querySelectorAll("button")].filter((button) => button.offsetParent).length), 0);
});

test("names that look like markup stay text", async () => {
  const [name, label] = ["</script><img src=x>", "<script>$%}&amp;'注文"];
  await open([written("<b>.mpst", `// </pre><img src=y>\nnetwork "${name}" = a_b[ q!"${label}" ] || q[ a_b?"${label}" ]`)]);
  await fire(0, 0);
  assert.deepEqual(await page.texts(".run li"), [`a_b->q:"${label}"`]);
  assert.deepEqual(await page.texts("article h2"), [`network ${name}`]);
  assert.deepEqual([(await page.texts("img, h1 b")).length, (await page.texts("script")).length, page.problems], [0, 1, []]);
});

test("every sample's report loads nothing, has no error, fits a phone, and keeps all text inside its box", async () => {
  const clipped = () => {
    document.querySelectorAll("details").forEach((details) => (details.open = true));
    const isOutside = (text) => {
      const { x, y, width, height } = text.getBBox();
      const box = text.parentNode.matches(".node") && text.parentNode.querySelector("rect")?.getBBox();
      const frame = box || text.ownerSVGElement.viewBox.baseVal;
      return x < frame.x || y < frame.y || x + width > frame.x + frame.width || y + height > frame.y + frame.height;
    };
    return [...document.querySelectorAll("text")].filter(isOutside).map((text) => text.textContent);
  };
  const samples = readdirSync(join(root, "samples"), { recursive: true }).filter((name) => /\.(mpst|ccs|es)$/.test(name));
  assert.ok(samples.length >= 12);
  for (const sample of samples) {
    await open([join("samples", sample)], { width: 420 });
    assert.deepEqual([await page.run(clipped), page.problems], [[], []], sample);
    assert.equal(page.requests.filter((url) => !url.startsWith("data:")).length, 1, sample);
    assert.ok(await page.run(() => document.documentElement.scrollWidth <= innerWidth), sample);
  }
});
