// What the charts and the timeline share: a stretch of time that zooms and
// pans, canvases that show it, and the tooltip. Times are in nanoseconds.
// Names reach the page only through textContent and fillText.

const data = JSON.parse(document.getElementById('data').textContent);
const FONT = '11px system-ui, sans-serif';

const clamp = (v, low, high) => Math.min(Math.max(v, low), high);
const bytes = base64 => Uint8Array.from(atob(base64), c => c.charCodeAt(0));

const colours = {};
function colour(name) {
  return colours[name] ??= getComputedStyle(document.documentElement).getPropertyValue('--' + name).trim();
}

// firstIndex returns the least i below n that passes a test which all later ones pass too, or n.
function firstIndex(n, passes) {
  let low = 0;
  while (low < n) {
    const middle = (low + n) >> 1;
    if (passes(middle)) n = middle; else low = middle + 1;
  }
  return low;
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least rough.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find(digit => digit * power >= rough * (1 - 1e-9)) * power;
}

function multiples(step, low, high) {
  const values = [];
  for (let i = Math.ceil(low / step); i * step <= high && values.length < 100; i++) values.push(i * step);
  return values;
}

// timeText writes a time to the nearest grain, in the unit that suits size.
function timeText(t, grain = 1, size = t) {
  const [unit, name] = size >= 1e9 || size === 0 ? [1e9, 's'] : size >= 1e6 ? [1e6, 'ms'] : [1e3, 'µs'];
  const text = (t / unit).toFixed(clamp(Math.ceil(Math.log10(unit / grain) - 1e-9), 0, 9));
  return `${text.includes('.') ? text.replace(/\.?0+$/, '') : text} ${name}`;
}

const tip = {
  element: document.getElementById('tip'),
  show(event, lines) {
    const e = this.element;
    e.hidden = !lines;
    if (!lines) return;
    e.textContent = lines.filter(Boolean).join('\n');
    e.style.left = '0';
    const above = event.pointerType === 'touch' || event.clientY + e.offsetHeight + 24 > innerHeight;
    e.style.left = clamp(event.clientX + 14, 4, document.documentElement.clientWidth - e.offsetWidth - 4) + 'px';
    e.style.top = Math.max(above ? event.clientY - e.offsetHeight - 20 : event.clientY + 18, 4) + 'px';
  },
  hide() { this.element.hidden = true; },
};
addEventListener('scroll', () => tip.hide(), { capture: true, passive: true });

// View is the stretch of the run that some panes show. It obeys the toolbar in
// its card, and the keys while keyboard has the focus.
class View {
  constructor(card, keyboard, narrowest) {
    Object.assign(this, { from: 0, to: data.duration, narrowest: Math.min(narrowest, data.duration), panes: [] });
    this.readout = card.querySelector('output');
    this.actions = {
      in: () => this.zoom(0.5), out: () => this.zoom(2), all: () => this.show(0, data.duration),
      earlier: () => this.pan(-this.span / 4), later: () => this.pan(this.span / 4),
    };
    for (const button of card.querySelectorAll('[data-do]')) {
      button.addEventListener('click', () => this.actions[button.dataset.do](button));
    }
    const keys = { '+': 'in', '=': 'in', '-': 'out', ArrowLeft: 'earlier', ArrowRight: 'later', 0: 'all', Home: 'start', m: 'miss' };
    keyboard.addEventListener('keydown', event => {
      const action = this.actions[keys[event.key]];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
  }

  get span() { return this.to - this.from; }

  show(from, to) {
    const span = clamp(to - from, this.narrowest, data.duration);
    this.from = clamp((from + to - span) / 2, 0, data.duration - span);
    this.to = this.from + span;
    this.readout.textContent = `${timeText(this.from, span / 100, this.to)} to ${timeText(this.to, span / 100)}`;
    Object.assign(this.readout.dataset, { from: this.from, to: this.to });
    tip.hide();
    for (const pane of this.panes) pane.owner.leave?.();
    this.redraw();
  }

  pan(by) { this.show(this.from + by, this.to + by); }

  zoom(factor, about = (this.from + this.to) / 2) {
    factor = clamp(this.span * factor, this.narrowest, data.duration) / this.span;
    this.show(about - (about - this.from) * factor, about + (this.to - about) * factor);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      for (const pane of this.panes) pane.paint();
    });
  }
}

// Pane is a canvas with a view's time along it. Its owner gives draw(ctx, pane),
// gutter(width) for the room on the left, and optionally point(x, y, pane),
// which returns the tooltip's lines, leave() and click(x, y).
class Pane {
  constructor(canvas, view, owner) {
    Object.assign(this, { canvas, view, owner, left: 0, right: 1 });
    view.panes.push(this);
    new ResizeObserver(() => this.paint()).observe(canvas);
  }

  x(t) { return this.left + (t - this.view.from) / this.view.span * (this.right - this.left); }
  time(x) { return this.view.from + (x - this.left) / (this.right - this.left) * this.view.span; }

  paint() {
    const { canvas } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    if (!width || !height) return;
    Object.assign(this, { width, height, left: this.owner.gutter(width), right: width - 8 });
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const ctx = canvas.getContext('2d');
    ctx.scale(canvas.width / width, canvas.height / height);
    Object.assign(ctx, { font: FONT, textBaseline: 'middle', lineJoin: 'round' });
    this.owner.draw(ctx, this);
  }

  // clipped runs draw with everything outside the time area cut off.
  clipped(ctx, top, bottom, draw) {
    ctx.save();
    ctx.beginPath();
    ctx.rect(this.left, top, this.right - this.left, bottom - top);
    ctx.clip();
    draw();
    ctx.restore();
  }

  // timeAxis draws grid lines from top to bottom, and their labels at labelY if that is given.
  timeAxis(ctx, top, bottom, labelY) {
    const { from, to, span } = this.view;
    const room = 30 + 6.5 * Math.max(Math.log10(to / span) + 4, 5);
    const step = roundStep(span * room / (this.right - this.left));
    for (const t of multiples(step, from, to)) {
      const x = Math.round(this.x(t)), label = timeText(t, step, to);
      ctx.fillStyle = colour('rule');
      ctx.fillRect(x, top, 1, bottom - top);
      if (labelY === undefined) continue;
      const half = ctx.measureText(label).width / 2;
      write(ctx, label, Math.min(x, this.width - half), labelY, 'center', 'faint');
    }
  }

  // interact makes the pane pan by dragging and zoom by pinching, and by the wheel where wheels(event, x) says so.
  interact(wheels) {
    const { canvas, view, owner } = this;
    const pointers = new Map(); // to their last x
    let moved = 0;
    const place = event => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const point = event => tip.show(event, owner.point(...place(event), this));
    canvas.addEventListener('wheel', event => {
      const [x] = place(event), scale = event.deltaMode ? 30 : 1;
      const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
      if (sideways) view.pan(this.time(sideways * scale) - this.time(0));
      else if (wheels(event, x)) view.zoom(Math.exp(clamp(event.deltaY * scale * (event.ctrlKey ? 0.01 : 0.003), -0.6, 0.6)), this.time(x));
      else return;
      event.preventDefault();
    }, { passive: false });
    canvas.addEventListener('pointerdown', event => {
      if (event.button !== 0) return;
      if (pointers.size === 0) moved = 0;
      pointers.set(event.pointerId, place(event)[0]);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener('pointermove', event => {
      if (!pointers.has(event.pointerId)) return point(event);
      const [x] = place(event), before = pointers.get(event.pointerId);
      pointers.set(event.pointerId, x);
      moved += Math.abs(x - before);
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other === undefined) view.pan(this.time(before) - this.time(x));
      else view.zoom(Math.max(Math.abs(before - other), 20) / Math.max(Math.abs(x - other), 20), this.time(other));
    });
    canvas.addEventListener('pointerup', event => {
      if (!pointers.delete(event.pointerId) || moved > 4) return;
      owner.click?.(...place(event));
      point(event);
    });
    canvas.addEventListener('pointercancel', event => pointers.delete(event.pointerId));
    canvas.addEventListener('pointerleave', event => {
      if (event.pointerType === 'touch') return;
      tip.hide();
      owner.leave();
    });
  }
}

function write(ctx, text, x, y, align, ink) {
  ctx.textAlign = align;
  ctx.fillStyle = colour(ink);
  ctx.fillText(text, x, y);
}

// fitted cuts the middle out of a text until it is at most room wide.
function fitted(ctx, text, room) {
  const letters = [...text];
  for (let n = letters.length - 1; n > 1 && ctx.measureText(text).width > room; n--) {
    text = letters.slice(0, n >> 1).join('') + '…' + letters.slice(letters.length - ((n - 1) >> 1)).join('');
  }
  return text;
}

function rule(ctx, x0, y0, x1, y1, ink, dash = [], width = 1) {
  Object.assign(ctx, { strokeStyle: colour(ink), lineWidth: width });
  ctx.setLineDash(dash);
  ctx.beginPath();
  ctx.moveTo(x0, y0);
  ctx.lineTo(x1, y1);
  ctx.stroke();
  ctx.setLineDash([]);
}

