// Makes the report interactive: firing events, and the choice of light or dark.

/**
 * An event with several primes has the latest of their states in this order.
 * @type {State[]}
 */
const STATES = ["excluded", "waiting", "repeated", "fired", "enabled"];
/** @type {Partial<Record<State, string>>} */
const STATE_NAMES = { excluded: "ruled out", repeated: "the run goes on as after this" };
const SIDE_NAMES = ["the network", "the type"];

const root = document.documentElement;
const source = part(document, "#source");
const pieces = parts(source, "[data-at]");

root.classList.add("live");
parts(document, ".stage").forEach(addPanAndZoom);
parts(document, ".stage.chart").forEach(pinNames);
parts(document, ".explorer").forEach(addFiring);
part(document, "#theme").addEventListener("click", () => {
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
});

/** @param {HTMLElement} explorer */
function addFiring(explorer) {
  /** @type {Model} */
  const { sides, machines } = JSON.parse(explorer.dataset.model ?? "");
  const stages = parts(explorer, ".stage");
  const machineStages = parts(explorer.parentNode ?? explorer, ".machines .stage");
  const nodes = stages.map((stage) => parts(stage, "[data-event]"));
  /** The progress of each side, at the start and after each step. */
  const history = [sides.map(() => START)];
  /** @type {State[][]} */
  let states = [];

  const now = () => history[history.length - 1];
  /** @type {(side: number, node: HTMLElement) => number[]} */
  const primesAt = (side, node) => [...sides[side].primes.keys()].filter((prime) => sides[side].primes[prime].event === Number(node.dataset.event));
  /** @type {(side: number, node: HTMLElement) => number | undefined} */
  const enabledAt = (side, node) => primesAt(side, node).find((prime) => states[side][prime] === "enabled");
  /** @type {(step: number, progress?: Progress[]) => (Prime | undefined)[]} The prime of each side that took a step. */
  const takenAt = (step, progress = now()) => progress.map(({ fired }, side) => sides[side].primes[fired[step]]);
  const labels = new Map(nodes.flatMap((all, side) => all.map((node) => [node, sides[side].primes[primesAt(side, node)[0]]?.label])));

  function show() {
    states = sides.map((side, index) => statesAfter(side, now()[index]));
    const steps = history.slice(1).map((_, step) => takenAt(step).filter((prime) => prime !== undefined));
    sides.forEach((_, side) => showStates(side));
    const run = steps.map(([prime]) => prime.step).filter((step) => step !== null);
    const standing = machines.map((machine) => stateAfter(machine, run));
    machineStages.forEach((stage, index) => {
      for (const node of parts(stage, "[data-event]")) node.classList.toggle("current", Number(node.dataset.event) === standing[index]);
    });

    const leader = now().findIndex(({ isBehind }) => !isBehind);
    const choices = sides.flatMap(({ primes }, side) => [...primes.keys()].filter((prime) => states[side][prime] === "enabled").map((prime) => ({ side, prime })));
    const own = choices.filter(({ side }) => side === leader);
    const isOwn = (/** @type {string} */ label) => own.some(({ prime }) => sides[leader].primes[prime].label === label);
    const next = [...own, ...choices.filter(({ side, prime }) => !isOwn(sides[side].primes[prime].label))];
    const isCut = steps.flat().some((prime) => prime.cut);
    const remarks = [
      `${steps.length} fired`,
      own.length > 0 ? `${next.length} enabled` : ending(machines, leader === 0 ? standing : [], run, isCut),
      ...(own.length === 0 && next.length > 0 ? ["only the type can go on"] : []),
      ...now().flatMap(({ isBehind }, side) => (isBehind ? [`${SIDE_NAMES[side]} cannot follow this run`] : [])),
    ];
    part(explorer, ".state").textContent = remarks.join("; ");
    part(explorer, ".next").replaceChildren(...next.map(({ side, prime }) => button(side, prime)));
    part(explorer, ".standing").textContent = standingInWords(machines, standing);
    part(explorer, ".queues").textContent = queuesInWords(run);
    part(explorer, ".run").replaceChildren(...steps.map(([prime]) => Object.assign(document.createElement("li"), { textContent: prime.label })));
    for (const control of parts(explorer, "[data-do]")) control.ariaDisabled = String(steps.length === 0);

    mark("pointed", []);
    markSource("past", steps.flat());
    const [first] = mark("latest", takenAt(steps.length - 1));
    if (first && (first.offsetTop < source.scrollTop || first.offsetTop > source.scrollTop + source.clientHeight - 60)) {
      source.scrollTop = first.offsetTop - source.clientHeight / 3;
    }
    [...stages, ...machineStages].forEach(revealRun);
  }

  /** @param {number} side */
  function showStates(side) {
    /** @type {Map<string | undefined, State>} */
    const ofEvent = new Map();
    for (const state of STATES) {
      sides[side].primes.forEach(({ event }, prime) => states[side][prime] === state && ofEvent.set(String(event), state));
    }
    for (const node of nodes[side]) {
      const state = ofEvent.get(node.dataset.event);
      STATES.forEach((name) => node.classList.toggle(name, name === state));
      node.tabIndex = state === "enabled" ? 0 : -1;
      node.ariaDisabled = String(state !== "enabled");
      node.ariaLabel = `${labels.get(node) ?? part(node, "title").textContent}, ${state ? (STATE_NAMES[state] ?? state) : "impossible"}`;
    }
    for (const edge of parts(stages[side], ".edge")) {
      edge.classList.toggle("excluded", [edge.dataset.from, edge.dataset.to].some((event) => ofEvent.get(event) === "excluded"));
    }
  }

  /**
   * Gives `name` as a class to just the nodes and the source of one step, and returns that source.
   * @param {string} name
   * @param {(Prime | undefined)[]} step
   */
  function mark(name, step) {
    nodes.forEach((all, side) => all.forEach((node) => node.classList.toggle(name, Number(node.dataset.event) === step[side]?.event)));
    return markSource(name, step.filter((prime) => prime !== undefined));
  }

  /** @type {(side: number, prime: number) => unknown} Points at what firing a prime would do. */
  const preview = (side, prime) => mark("pointed", takenAt(history.length - 1, advance(sides, now(), side, prime)));

  /**
   * Fires an enabled prime for the mouse, wherever in the picture it lies. The keyboard reaches it there.
   * @param {number} side
   * @param {number} prime
   */
  function button(side, prime) {
    return Object.assign(document.createElement("button"), {
      textContent: sides[side].primes[prime].label,
      tabIndex: -1,
      onclick: () => fire(side, prime, false),
      onpointerenter: () => preview(side, prime),
      onpointerleave: () => mark("pointed", []),
    });
  }

  /**
   * Shows a change of the run, with the pictures in the window. The focus goes to where the run can go on, on `side`.
   * @param {number | undefined} side
   * @param {boolean} isByKey
   */
  function update(side, isByKey) {
    const board = part(explorer, ".board");
    if (side !== undefined) stages[side].focus({ preventScroll: true });
    show();
    if (board.offsetHeight <= innerHeight) board.scrollIntoView({ block: "nearest" });
    if (side !== undefined && isByKey) parts(stages[side], ".enabled")[0]?.focus({ preventScroll: true });
  }

  /** @type {(side: number, prime: number | undefined, isByKey: boolean) => void} */
  function fire(side, prime, isByKey) {
    if (prime === undefined) return;
    history.push(advance(sides, now(), side, prime));
    update(side, isByKey);
  }

  /** @type {(action: string | undefined, side?: number) => void} */
  function takeBack(action, side) {
    history.splice(action === "reset" ? 1 : Math.max(history.length - 1, 1));
    update(side, true);
  }

  nodes.forEach((all, side) => {
    for (const node of all) {
      node.role = "button";
      node.addEventListener("click", () => fire(side, enabledAt(side, node), false));
      node.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        fire(side, enabledAt(side, node), true);
      });
      const point = () => {
        const [enabled, own] = [enabledAt(side, node), primesAt(side, node)];
        if (enabled !== undefined) preview(side, enabled);
        else mark("pointed", takenAt(now()[side].fired.findLastIndex((prime) => own.includes(prime))));
      };
      for (const type of ["pointerenter", "focus"]) node.addEventListener(type, point);
      for (const type of ["pointerleave", "blur"]) node.addEventListener(type, () => mark("pointed", []));
      // The mouse gives the focus too, and then nothing may move before the click.
      node.addEventListener("focus", () => {
        if (!node.matches(":focus-visible")) return;
        revealRun(stages[side]);
        node.scrollIntoView({ block: "nearest", inline: "nearest" });
      });
    }
  });
  for (const control of parts(explorer, "[data-do]")) control.addEventListener("click", () => takeBack(control.dataset.do));
  explorer.addEventListener("keydown", (event) => {
    const action = { u: "undo", backspace: "undo", r: "reset" }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    const side = stages.findIndex((stage) => stage.matches(":focus-within"));
    takeBack(action, side < 0 ? undefined : side);
  });
  for (const sample of parts(explorer, ".sample.repeated")) sample.hidden = sides.every(({ primes }) => primes.every(({ repeats }) => repeats === null));
  show();
}

/**
 * Gives `name` as a class to just those pieces of the source that lie in the spans of `primes`, and returns them.
 * @param {string} name
 * @param {Prime[]} primes
 */
function markSource(name, primes) {
  const spans = primes.flatMap((prime) => prime.spans);
  const isInside = (/** @type {number} */ at) => spans.some(([start, end]) => start <= at && at < end);
  return pieces.filter((piece) => piece.classList.toggle(name, isInside(Number(piece.dataset.at))));
}

/**
 * Why nothing is enabled. Only the `standing` of the participants' machines tells a deadlock from a proper end.
 * @param {Machine[]} machines
 * @param {(number | undefined)[]} standing
 * @param {Communication[]} run
 * @param {boolean} isCut
 */
function ending(machines, standing, run, isCut) {
  const isKnown = standing.length > 0 && !standing.includes(undefined);
  const idle = machines.filter((machine, index) => machine.idle.some((state) => state === standing[index]));
  const stuck = machines.filter((machine, index) => !idle.includes(machine) && machine.transitions.some(({ from }) => from === standing[index]));
  const unread = queuesAfter(run).flatMap(({ messages }) => messages).length;
  const names = (/** @type {Machine[]} */ some) => new Intl.ListFormat("en-GB").format(some.map(({ name }) => name));
  const are = (/** @type {Machine[]} */ some) => (some.length === 1 ? "is" : "are");
  // Beyond a cut, someone who is idle may yet read a message.
  if (isKnown && stuck.length === 0 && !(isCut && idle.length > 0 && unread > 0)) {
    const who = idle.length === 0 ? "everyone has finished" : `everyone has finished but ${names(idle)}, who ${are(idle)} idle`;
    return unread === 0 ? who : `${who}, leaving ${unread} message${unread === 1 ? "" : "s"} unread`;
  }
  if (isCut) return "the picture is cut here";
  if (!isKnown) return "nothing more can happen";
  return `deadlock: ${names(stuck)} ${are(stuck)} stuck`;
}

/**
 * @param {Machine[]} machines
 * @param {(number | undefined)[]} standing
 */
function standingInWords(machines, standing) {
  const known = standing.flatMap((state, index) => (state === undefined ? [] : `${machines[index].name} at ${machines[index].states[state]}`));
  return known.length > 0 ? `In the state machines: ${known.join("; ")}` : "";
}

/** @param {Communication[]} run */
function queuesInWords(run) {
  const filled = queuesAfter(run).map(({ sender, receiver, messages }) => `${sender} → ${receiver}: ${messages.join(", ")}`);
  return filled.length > 0 ? `In the queues: ${filled.join("; ")}` : "";
}
