// The slider under a given value. Each step is written into the text, which is then solved warm.

import { roundStep } from "./chart.js";
import { amend, element } from "./dom.js";
import { edit } from "./solving.js";
import { state } from "./state.js";

const STEPS = 200;
/** In ms. For this long after a move, answers are to earlier positions and must not pull the slider back. */
const SETTLING = 400;

/** `onMove` gets each value as it will be written, and `onRest` is called when the slider has settled. */
export function slider(path, onMove, onRest) {
  const input = element("input", { type: "range", ariaLabel: `Slider for ${path}` });
  let unit = null, waiting = null, isSending = false, isHeld = false, isMoving = false, timer = 0;

  // A drag makes more steps than can be sent, so only the newest waits.
  async function send() {
    for (isSending = true; waiting !== null; ) {
      const value = waiting;
      waiting = null;
      await edit([{ path, value, typed: true }], path);
    }
    isSending = false;
  }

  function settle() {
    isMoving = isHeld || isSending || state.isSolving;
    if (isMoving) timer = setTimeout(settle, SETTLING);
    else onRest();
  }

  /** Stand at the given value. The range moves only if that is outside it or at its end. */
  function follow({ number, low, high, whole, unit: written }) {
    if (written !== unit || !(number > +input.min && number < +input.max)) {
      const step = Math.max(roundStep((high - low) / STEPS || 1), whole ? 1 : 0);
      const [min, max] = [Math.ceil(low / step), Math.floor(high / step)].map((steps) => (steps * step).toPrecision(12));
      amend(input, { step: String(step), min, max });
    }
    unit = written;
    if (Math.abs(input.valueAsNumber - number) > input.step / 2) input.value = number;
  }

  input.oninput = () => {
    onMove((waiting = `${Number(input.valueAsNumber.toPrecision(12))} ${unit}`.trim()));
    clearTimeout(timer);
    [isMoving, timer] = [true, setTimeout(settle, SETTLING)];
    if (!isSending) send();
  };
  input.onpointerdown = () => (isHeld = true);
  input.onpointerup = input.onpointercancel = input.onblur = () => (isHeld = false);
  return { input, follow, isMoving: () => isMoving };
}
