// The three ways to work in the view: a mouse, a finger and the keys. Places are in CSS pixels of the canvas.

import { PAINTS } from "./scenes.mjs";

/** Where a paint shows in the finished picture: its middle, and the corners of a box `margin` wider than it. */
export async function spot(ui, paint, margin = 8) {
  await ui.drawn();
  const { xs, ys } = await ui.canvas.evaluate((canvas, color) => {
    const context = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    context.drawImage(canvas, 0, 0);
    const { data } = context.getImageData(0, 0, canvas.width, canvas.height);
    const [xs, ys, scale] = [[], [], canvas.clientWidth / canvas.width];
    for (let pixel = 0; pixel < data.length / 4; pixel++) {
      const most = Math.max(data[4 * pixel], data[4 * pixel + 1], data[4 * pixel + 2]);
      const suits = (value, part) =>
        value ? data[4 * pixel + part] > 0.8 * most : data[4 * pixel + part] < 0.4 * most;
      if (most < 40 || !color.every(suits)) continue;
      xs.push(((pixel % canvas.width) + 0.5) * scale);
      ys.push((Math.floor(pixel / canvas.width) + 0.5) * scale);
    }
    return { xs, ys };
  }, PAINTS[paint]);
  if (xs.length === 0) throw new Error(`nothing ${paint} shows`);
  const [[left, right], [top, bottom]] = [xs, ys].map((all) => [Math.min(...all) - margin, Math.max(...all) + margin]);
  return {
    middle: [xs, ys].map((all) => all.reduce((sum, value) => sum + value) / all.length),
    box: cornersOf(left, top, right, bottom),
  };
}

export async function middles(ui, ...paints) {
  const found = [];
  for (const paint of paints) found.push((await spot(ui, paint)).middle);
  return found;
}

export function cornersOf(left, top, right, bottom) {
  return [left, right, right, left].map((x, at) => [x, at < 2 ? top : bottom]);
}

async function onPage(ui, pixels) {
  const { x, y } = await ui.canvas.boundingBox();
  return pixels.map((pixel) => [x + pixel[0], y + pixel[1]]);
}

export const mouse = {
  async place(ui, ...pixels) {
    for (const at of await onPage(ui, pixels)) await ui.page.mouse.click(...at);
  },
  async stroke(ui, pixels) {
    const [first, ...rest] = await onPage(ui, pixels);
    await ui.page.mouse.move(...first);
    await ui.page.mouse.down();
    for (const at of rest) await ui.page.mouse.move(...at);
    await ui.page.mouse.up();
  },
};

export const finger = {
  async place(ui, ...pixels) {
    for (const at of await onPage(ui, pixels)) await ui.page.touchscreen.tap(...at);
  },
  async stroke(ui, pixels) {
    const session = await ui.page.context().newCDPSession(ui.page);
    for (const [index, [x, y]] of (await onPage(ui, pixels)).entries()) {
      await session.send("Input.dispatchTouchEvent", {
        type: index ? "touchMove" : "touchStart",
        touchPoints: [{ x, y }],
      });
    }
    await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  },
};

export const keys = {
  /** Steers a crosshair that is still in the middle to within five pixels of each place, and presses Enter there. */
  async place(ui, ...pixels) {
    const { width, height } = await ui.canvas.boundingBox();
    const at = [width / 2, height / 2];
    for (const pixel of pixels) {
      for (const [axis, [back, on]] of [
        ["Left", "Right"],
        ["Up", "Down"],
      ].entries()) {
        const steps = Math.round((pixel[axis] - at[axis]) / 10);
        await ui.press(`Arrow${steps < 0 ? back : on}*${Math.abs(steps)}`);
        at[axis] += 10 * steps;
      }
      await ui.press("Enter");
    }
  },
};
