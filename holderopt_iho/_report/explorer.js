"use strict";
// The graph of cost over strategies, redrawn for the decisions chosen so far. Positions and costs are local
// to that prefix, so every depth is as sharp as the first. Names reach the page through textContent alone.
(() => {
  const byId = (id) => document.getElementById(id);
  const atlas = JSON.parse(byId("atlas").textContent);
  const { names, layers, interest } = atlas;
  const p = names.length;
  const span = (p - 1) / p;
  const path = [];

  // A prefix knows its state's place in a layer, and what it has cost and weighs since some first period.
  const origin = (depth, place) => ({ depth, place, left: 0, scale: 1, spent: 0, weight: 1 });
  const start = origin(0, 0);
  const costOf = ({ depth, place, spent, weight }) => spent + weight * (layers[depth][place][0] ?? Infinity);

  function longer(prefix) {
    const scale = prefix.scale / (p + 1);
    const weight = prefix.weight / interest;
    return layers[prefix.depth][prefix.place].slice(1).map(([decision, place, cost]) => ({
      decision, place, scale, weight,
      first: prefix.first ?? decision,
      depth: prefix.depth + 1,
      left: prefix.left + decision * scale,
      spent: prefix.spent + cost * weight,
    }));
  }

  function treads(choices) {
    const feasible = (prefix) => Number.isFinite(costOf(prefix));
    let prefixes = choices.filter(feasible);
    for (let level = 1; level < atlas.mostLevels; level++) {
      const finer = prefixes.flatMap((prefix) => (canOpen(prefix) ? longer(prefix).filter(feasible) : [prefix]));
      if (finer.length > atlas.mostTreads) break;
      prefixes = finer;
    }
    return prefixes.map((prefix) => ({
      first: prefix.first, left: prefix.left / span, right: prefix.left / span + prefix.scale, cost: costOf(prefix),
    }));
  }

  const canOpen = ({ depth, place }) => layers[depth][place].length > 1;

  // Figures have enough digits to show a difference of `step`.
  function figure(value, step = Math.abs(value) >= 10 ? 0.01 : Math.abs(value) / 1000) {
    if (value === 0) return "0";
    const places = -Math.floor(Math.log10(step) + 1e-9);
    if (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15) {
      return value.toExponential(Math.max(0, Math.min(12, places + Math.floor(Math.log10(Math.abs(value))))));
    }
    const digits = Math.max(0, Math.min(16, places));
    const text = value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    return step === 0.01 && Math.abs(value) >= 10 ? text.replace(/\.00$/, "") : text;
  }

  function element(tag, className, text = "", style = {}) {
    const made = Object.assign(document.createElement(tag), { className, textContent: text });
    Object.assign(made.style, style);
    return made;
  }

  function drawGraph(points, best) {
    const costs = points.map((point) => point.cost);
    const [least, most] = costs.length ? [Math.min(...costs), Math.max(...costs)] : [0, 0];
    const range = most - least > 1e-11 * Math.abs(least) ? most - least : Math.abs(least) / 10 || 1;
    const [low, high] = [least - 0.08 * range, least + 1.08 * range];
    const y = (cost) => (100 * (high - cost)) / (high - low);
    const tread = (point) => `${100 * point.left} ${y(point.cost)}H${100 * point.right}`;
    const lines = { gaps: "", dearer: "", cheapest: "", treads: "", grid: "" };
    points.forEach((point, i) => {
      const before = points[i - 1];
      const joined = before?.first === point.first;
      lines[point.first === best ? "cheapest" : "dearer"] += (joined ? "L" : "M") + tread(point);
      if (before && !joined) lines.gaps += `M${100 * before.right} ${y(before.cost)}L${tread(point)}`;
      if (points.length <= 64) lines.treads += `M${tread(point)}`;
    });
    const power = 10 ** Math.floor(Math.log10(range / 4));
    const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => 5 * size >= range);
    const labels = [];
    for (let count = Math.ceil(low / step); count * step <= high && labels.length < 8; count++) {
      labels.push(element("span", "y", figure(count * step, step), { top: `${y(count * step)}%` }));
      lines.grid += `M0 ${y(count * step)}H100`;
    }
    byId("graph").style.setProperty("--margin", `${1 + Math.max(...labels.map((l) => l.textContent.length))}ch`);
    const lowest = points.find((point) => point.cost === least);
    if (lowest) {
      labels.push(element("span", "lowest", "", { left: `${50 * (lowest.left + lowest.right)}%`, top: `${y(least)}%` }));
    }
    byId("labels").replaceChildren(...labels);
    for (const [id, outline] of Object.entries(lines)) byId(id).setAttribute("d", outline);
  }

  function drawDecisions(choices, best) {
    const least = Math.min(...choices.map(costOf));
    const planned = path.every((decision, depth) => decision === atlas.plan[depth]) ? atlas.plan[path.length] : -1;
    const allowed = new Map(choices.map((choice) => [choice.decision, choice]));
    const [intervals, buttons] = [[], []];
    names.forEach((name, decision) => {
      const choice = allowed.get(decision);
      const cost = choice ? costOf(choice) : Infinity;
      const button = element("button", decision === best ? "best" : "");
      button.dataset.decision = decision;
      button.disabled = cost === Infinity || !canOpen(choice);
      button.append(element("b", "name", name));
      if (cost < Infinity) {
        const extra = cost - least > 1e-11 * Math.abs(least) ? `${figure(cost - least)} more` : "cheapest";
        button.append(element("span", "cost", figure(cost)));
        button.append(element("small", "", extra + (decision === planned ? " · in the plan" : "")));
      } else {
        button.append(element("small", "", choice ? "no way on was found" : "not allowed"));
      }
      const place = { left: `${(100 * decision) / (p + 1) / span}%`, width: `${100 / (p + 1)}%` };
      const interval = element("div", cost < Infinity ? button.className : "barred", "", place);
      interval.classList.toggle("open", !button.disabled);
      interval.title = name;
      if (p <= 12) interval.append(element("span", "x", name));
      if (!button.disabled) interval.onclick = button.onclick = () => go([...path, decision]);
      intervals.push(interval);
      buttons.push(button);
    });
    byId("intervals").replaceChildren(...intervals);
    byId("decisions").replaceChildren(...buttons);
  }

  function drawBreadcrumb() {
    const texts = ["All strategies", ...path.map((decision, depth) => `${atlas.periods[depth]}: ${names[decision]}`)];
    byId("breadcrumb").replaceChildren(...texts.map((text, depth) => {
      const [item, button] = [element("li", ""), element("button", "", text)];
      if (depth === path.length) button.setAttribute("aria-current", "step");
      button.onclick = () => go(path.slice(0, depth));
      item.append(button);
      return item;
    }));
    byId("breadcrumb").scrollTop = byId("breadcrumb").scrollHeight;
  }

  function note(here, choices) {
    const sentences = [];
    if (path.length) {
      const [total, least] = [costOf(here), costOf(start)];
      const extra = total - least > 1e-11 * Math.abs(least) ? `, which is ${figure(total - least)} more than the cheapest` : "";
      sentences.push(`With these decisions, the cheapest whole plan costs ${figure(total)}${extra}.`);
    }
    if (interest !== 1) sentences.push(`The graph’s costs are valued at the start of ${atlas.periods[path.length]}.`);
    sentences.push(atlas.caveats[path.length]);
    if (atlas.ends && path.length + 1 === atlas.periods.length) sentences.push("This is the last decision.");
    else if (choices.some((choice) => costOf(choice) < Infinity && !canOpen(choice))) {
      sentences.push("The page holds no more detail inside the dashed decisions.");
    }
    return sentences.join(" ");
  }

  function draw() {
    const here = path.reduce((prefix, chosen) => longer(prefix).find(({ decision }) => decision === chosen), start);
    const choices = longer(origin(here.depth, here.place));
    const points = treads(choices);
    const least = Math.min(...choices.map(costOf));
    const best = choices.find((choice) => costOf(choice) - least <= 1e-11 * Math.abs(least))?.decision;
    byId("view-title").textContent = `Cost from ${atlas.periods[path.length]} on`;
    byId("view-note").textContent = note(here, choices);
    drawBreadcrumb();
    drawGraph(points, best);
    drawDecisions(choices, best);
  }

  // Focus moves to the cheapest decision, so that Enter again and again follows the best plan.
  function go(decisions) {
    path.splice(0, path.length, ...decisions);
    draw();
    const next = ["#decisions .best:enabled", "#decisions :enabled", "#breadcrumb [aria-current]"];
    next.map((selector) => document.querySelector(selector)).find(Boolean).focus({ preventScroll: true });
  }

  byId("explorer").addEventListener("keydown", (event) => {
    if (!["Escape", "Backspace"].includes(event.key) || !path.length) return;
    event.preventDefault();
    go(path.slice(0, -1));
  });
  byId("explorer").hidden = false;
  draw();
})();
