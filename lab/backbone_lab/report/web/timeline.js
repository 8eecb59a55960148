// The timeline: a strip for each stage, holding only its busy rounds, and the player.

import { byId, clamp, counted, element, figure, svgElement } from "./dom.js";

const BARS = 260; // along the whole track
const LEISURELY_ROUNDS = 1000; // a longer replay starts at a higher speed
const LONGEST_FRAME_S = 0.25; // after a stall, carry on rather than leap ahead

export class Timeline {
  #frame = 0;

  constructor(state) {
    this.state = state;
    this.stages = state.run.stages;
    const weights = stageWeights(this.stages);
    const axis = state.run.rounds.some(({ jammed }) => jammed.length) ? 0.68 : 1;
    this.strips = this.stages.map((stage, index) => strip(stage, weights[index], axis));
    this.playhead = element("i", { id: "playhead", hidden: !state.end });
    const track = byId("track");
    track.append(...this.strips, this.playhead);
    track.ariaValueMax = state.end;
    track.ariaDisabled = !state.end;
    track.style.columnGap = this.stages.length > 40 ? 0 : "";
    track.onpointerdown = (event) => {
      track.setPointerCapture(event.pointerId);
      this.#scrub(event.clientX);
    };
    track.onpointermove = (event) => {
      if (track.hasPointerCapture(event.pointerId)) this.#scrub(event.clientX);
    };
    for (const id of ["back", "play", "next", "speed"]) byId(id).disabled = !state.end;
    if (state.end > LEISURELY_ROUNDS) byId("speed").value = 20;
    state.on("seek", () => this.#show());
    new ResizeObserver(() => this.#measure()).observe(track);
    this.#measure();
  }

  get playing() {
    return this.#frame !== 0;
  }

  toggle() {
    if (this.playing) this.pause();
    else if (this.state.end) this.#play();
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    this.#showButton();
  }

  goTo(position) {
    this.pause();
    this.state.seek(position);
  }

  /** A step on from the outcome starts again. */
  step(direction) {
    const { position, end } = this.state;
    this.goTo(position + direction > end ? 0 : position + direction);
  }

  stepStage(direction) {
    const { position, end } = this.state;
    const starts = this.stages.map((stage) => stage.start);
    if (direction < 0) this.goTo(starts.findLast((start) => start < position) ?? 0);
    else this.goTo(position === end ? 0 : (starts.find((start) => start > position) ?? end));
  }

  #play() {
    const { state } = this;
    if (!state.round) state.seek(0);
    let before = performance.now();
    let owed = 0;
    const tick = (now) => {
      owed += clamp((now - before) / 1000, 0, LONGEST_FRAME_S) * byId("speed").value;
      before = now;
      state.seek(state.position + Math.floor(owed));
      owed %= 1;
      if (state.round) this.#frame = requestAnimationFrame(tick);
      else this.pause();
    };
    this.#frame = requestAnimationFrame(tick);
    this.#showButton();
  }

  #scrub(clientX) {
    const x = clientX - byId("track").getBoundingClientRect().left;
    const index = this.spans.findLastIndex(([left]) => left <= x);
    if (index < 0) return this.goTo(0);
    const [[left, width], stage] = [this.spans[index], this.stages[index]];
    this.goTo(stage.start + Math.floor(Math.min((x - left) / width, 1) * stage.replay.length));
  }

  #measure() {
    this.spans = this.strips.map((strip) => [strip.offsetLeft, strip.offsetWidth]);
    this.#show();
  }

  #show() {
    const { round, position, end } = this.state;
    const index = round ? this.stages.indexOf(round.stage) : this.stages.length - 1;
    const [left, width] = this.spans[index] ?? [0, 0];
    const share = round ? (position - round.stage.start + 0.5) / round.stage.replay.length : 1;
    this.playhead.style.translate = `${left + share * width}px`;
    this.strips.forEach((strip, each) => strip.classList.toggle("current", !!round && each === index));
    const now = round ? `Round ${figure(round.round)}` : "Outcome";
    const happening = round ? describeRound(round) : end ? "Press Space to replay the run" : "";
    byId("now").textContent = now;
    byId("happening").textContent = happening;
    byId("track").ariaValueNow = position;
    byId("track").ariaValueText = `${now}, ${round ? `${round.stage.name}, ` : ""}${happening}`;
  }

  #showButton() {
    byId("play").ariaLabel = this.playing ? "Pause" : "Play";
    byId("play").querySelector("use").setAttribute("href", this.playing ? "#icon-pause" : "#icon-play");
  }
}

export function describeRound({ transmissions, jammed }) {
  const counts = { transmitting: transmissions.length, hearing: hearing(transmissions), jammed: jammed.length };
  return Object.entries(counts).map(([what, count]) => `${figure(count)} ${what}`).join(" · ");
}

/** A busier stage is wider, but not in proportion, or it would squeeze out the others' names. */
function stageWeights(stages) {
  const most = Math.max(1, ...stages.map((stage) => stage.replay.length));
  const weights = stages.map((stage) => 0.5 + Math.sqrt(stage.replay.length / most));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

function strip(stage, weight, axis) {
  const shown = stage.replay.length;
  const busy = shown < stage.busy ? `${figure(shown)} of ${figure(stage.busy)}` : counted(shown, "busy round");
  const note = !stage.traced ? "not traced" : shown ? busy : "silent";
  const caption = element("p", {}, element("b", {}, stage.name), " ", note);
  const className = shown ? "stage" : "stage empty";
  const made = element("div", { className, title: `${stage.name}: ${note}` });
  made.append(histogram(stage.replay, Math.ceil(BARS * weight), axis), caption);
  made.style.flexGrow = 1000 * weight;
  return made;
}

/** Listeners that hear stand on the axis and jammed ones hang below it, on one scale a stage. */
function histogram(replay, mostBars, axis) {
  const bars = Math.min(replay.length, mostBars);
  const edge = (bar) => Math.floor((bar * replay.length) / bars);
  const means = (count) =>
    Array.from({ length: bars }, (_, bar) => {
      const rounds = replay.slice(edge(bar), edge(bar + 1));
      return sum(rounds.map(count)) / rounds.length;
    });
  const heard = means(([, transmissions]) => hearing(transmissions));
  const jammed = means(([, , jammed]) => jammed.length);
  const unit = Math.min((axis - 0.12) / Math.max(...heard, 1), Math.max(0.95 - axis, 0) / Math.max(...jammed, 0) || 1);
  const width = Math.min(0.7, (1.6 * bars) / mostBars);
  // The gap tells the two kinds apart without their colours.
  const path = (kind, heights, gap = 0) => {
    const bar = (height, index) => `M${index + (1 - width) / 2} ${axis + gap}v${height}h${width}v${-height}Z`;
    return svgElement("path", { class: kind, d: heights.map(bar).join("") });
  };
  return svgElement(
    "svg",
    { viewBox: `0 0 ${bars || 1} 1`, preserveAspectRatio: "none" },
    path("heard", heard.map((mean) => -0.04 - mean * unit)),
    path("jammed", jammed.map((mean) => mean * unit), 0.05),
  );
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const hearing = (transmissions) => sum(transmissions.map(([, , heardBy]) => heardBy.length));
