// The timeline's geometry and gestures: which part of time and of the nodes is in view, and what is under the pointer.

import { AXIS, paint, readColours } from "./paint.js";
import { firstWhere } from "./plan.js";
import { DAY, HOUR, SECOND } from "./time.js";

const LANE_MIN = 16,
  LANE_MAX = 48;
const PADDING_MIN = 6,
  PADDING_MAX = 24;
const SPAN_MIN = 5 * SECOND,
  SPAN_MAX = 20 * 365 * DAY;
const DRAG_THRESHOLD = 4,
  HIT_SLACK = 3;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Chart {
  plan = null;
  nodes = [];
  rows = []; // {node, top, height}
  lanes = []; // {tasks, top}, from the top down
  laneHeight = LANE_MAX;
  from = 0;
  to = HOUR;
  fitted = true; // the view follows the plan until the user moves it
  selected = null;
  selectedJob = null; // only its tasks are then drawn in full
  hovered = null;
  frame = 0;

  // `events` has select(task), hover(task, pointerEvent) and moved().
  constructor(scroller, clock, events) {
    Object.assign(this, { scroller, clock, events, canvas: scroller.querySelector("canvas") });
    this.restyle();
    this.layOut();
    new ResizeObserver(() => this.layOut()).observe(scroller);
    scroller.addEventListener("scroll", () => this.redraw());
    scroller.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.followPointer();
  }

  show(plan, nodes) {
    Object.assign(this, { plan, nodes, hovered: plan.byKey.get(this.hovered?.key) ?? null });
    this.layOut();
    if (this.fitted) this.fit();
  }

  restyle() {
    this.colours = readColours(this.scroller);
    this.redraw();
  }

  layOut() {
    this.width = this.scroller.clientWidth;
    this.height = this.scroller.clientHeight;
    this.gutter = clamp(this.width * 0.14, 84, 190);
    const lanesOf = (node) => Math.max(node.lanes.length, 1);
    const room = this.height - AXIS - 2 * PADDING_MIN * this.nodes.length;
    const laneCount = this.nodes.reduce((sum, node) => sum + lanesOf(node), 0);
    this.laneHeight = clamp(Math.floor(room / laneCount), LANE_MIN, LANE_MAX);
    const spare = (room - laneCount * this.laneHeight) / (2 * this.nodes.length);
    const padding = clamp(PADDING_MIN + Math.floor(spare), PADDING_MIN, PADDING_MAX);
    this.rows = [];
    this.lanes = [];
    let top = AXIS;
    for (const node of this.nodes) {
      const height = lanesOf(node) * this.laneHeight + 2 * padding;
      this.rows.push({ node, top, height });
      node.lanes.forEach((tasks, i) => this.lanes.push({ tasks, top: top + padding + i * this.laneHeight }));
      top += height;
    }
    this.canvas.parentElement.style.height = `${top}px`;
    this.redraw();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      paint(this);
    });
  }

  get scale() {
    return (this.width - this.gutter) / (this.to - this.from);
  }

  x(time) {
    return this.gutter + (time - this.from) * this.scale;
  }

  time(x) {
    return this.from + (x - this.gutter) / this.scale;
  }

  laneOf(task) {
    return this.lanes.findIndex(({ tasks }) => tasks[0].node === task.node && tasks[0].stream === task.stream);
  }

  view(from, to, fitted = false) {
    const span = clamp(to - from, SPAN_MIN, SPAN_MAX);
    Object.assign(this, { from, to: from + span, fitted });
    this.events.moved();
    this.redraw();
  }

  // All that is to come, and a little of the past.
  fit() {
    if (!this.plan) return;
    const { now, first, last } = this.plan;
    const ahead = last > now ? Math.max(last - now, SPAN_MIN) : HOUR;
    this.view(now - clamp(now - first, 0, ahead / 4) - ahead / 25, now + ahead * 1.04, true);
  }

  zoom(factor, pivot) {
    const task = this.selected,
      inView = task?.node && task.start >= this.from && task.start <= this.to;
    pivot ??= inView ? task.start : (this.from + this.to) / 2;
    const span = this.to - this.from,
      change = clamp(span / factor, SPAN_MIN, SPAN_MAX) / span;
    this.view(pivot - (pivot - this.from) * change, pivot + (this.to - pivot) * change);
  }

  pan(pixels) {
    this.view(this.from + pixels / this.scale, this.to + pixels / this.scale);
  }

  focusOn(task) {
    const margin = Math.max(task.finish - task.start, SPAN_MIN);
    this.view(task.start - margin, task.finish + margin);
  }

  reveal(task) {
    const lane = this.lanes[this.laneOf(task)];
    if (!lane) return;
    const { scroller } = this;
    scroller.scrollTop = clamp(
      scroller.scrollTop,
      lane.top + this.laneHeight + PADDING_MIN - this.height,
      lane.top - AXIS - PADDING_MIN,
    );
    if (task.finish <= this.from || task.start >= this.to) this.pan(this.x(task.start) - this.width / 3);
  }

  // The task that an arrow key leads to; from none, the first in view.
  neighbour(across, down) {
    const task = this.selected,
      index = task ? this.laneOf(task) : -1;
    const nearest = (lane, time) => lane?.tasks[firstWhere(lane.tasks, (t) => t.finish > time)] ?? lane?.tasks.at(-1);
    if (index < 0)
      return nearest(this.lanes.find((lane) => lane.top >= this.scroller.scrollTop + AXIS) ?? this.lanes[0], this.from);
    const { tasks } = this.lanes[index];
    return down
      ? nearest(this.lanes[index + down], Math.max(task.start, this.from))
      : tasks[tasks.indexOf(task) + across];
  }

  taskAt({ offsetX, offsetY }) {
    const y = offsetY + this.scroller.scrollTop;
    const lane = this.lanes[firstWhere(this.lanes, ({ top }) => top + this.laneHeight > y)];
    if (offsetX < this.gutter || offsetY < AXIS || !lane || lane.top > y) return null;
    const next = firstWhere(lane.tasks, (task) => this.x(task.finish) > offsetX);
    const near = (task) =>
      task && this.x(task.start) - HIT_SLACK <= offsetX && this.x(task.finish) + HIT_SLACK >= offsetX;
    return [lane.tasks[next], lane.tasks[next - 1]].find(near) ?? null;
  }

  hover(task, event) {
    this.canvas.style.cursor = task ? "pointer" : "grab";
    this.events.hover(task, event);
    if (task !== this.hovered) this.redraw();
    this.hovered = task;
  }

  // The wheel scrolls through the nodes. With Ctrl, or as a pinch, it zooms; sideways it pans.
  onWheel(event) {
    if (event.ctrlKey || event.metaKey)
      this.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 150), this.time(event.offsetX));
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX || event.deltaY);
    else return;
    event.preventDefault();
  }

  followPointer() {
    const on = (type, listener) => this.canvas.addEventListener(type, listener);
    let drag = null;
    on("pointerdown", (event) => {
      if (event.button !== 0) return;
      drag = { x: event.clientX, y: event.clientY, moved: false };
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (!drag) return this.hover(this.taskAt(event), event);
      const dx = drag.x - event.clientX,
        dy = drag.y - event.clientY;
      if (!drag.moved && Math.hypot(dx, dy) < DRAG_THRESHOLD) return;
      drag = { x: event.clientX, y: event.clientY, moved: true };
      this.hover(null);
      this.pan(dx);
      this.scroller.scrollTop += dy;
    });
    on("pointerup", (event) => {
      if (drag && !drag.moved) this.events.select(this.taskAt(event));
      drag = null;
    });
    on("pointercancel", () => (drag = null));
    on("pointerleave", () => this.hover(null));
    on("dblclick", (event) => {
      const task = this.taskAt(event);
      if (task) this.focusOn(task);
      else this.zoom(2, this.time(event.offsetX));
    });
  }
}
