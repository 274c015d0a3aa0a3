// Drives the built page as a person would, for the tests and for the screenshots.

import { readFile } from "node:fs/promises";

export class Driver {
  constructor(page, canvas = "canvas") {
    this.page = page;
    this.status = page.getByRole("status");
    this.alert = page.getByRole("alert");
    this.canvas = page.locator(canvas);
  }

  /** A driver for one of several views. */
  within(canvas) {
    return new Driver(this.page, canvas);
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: typeof name === "string" });
  }

  control(name) {
    return this.page.getByLabel(name, { exact: true });
  }

  /** Goes to a step of the panel. */
  step(name) {
    return this.page.getByRole("tab", { name }).click();
  }

  /** Opens a tool from its step. */
  async tool(step, name) {
    await this.step(step);
    await this.button(new RegExp(`^${name}`)).click();
    // On a phone its card resizes the view, and a lasso that was begun before that frame would start anew.
    await this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  }

  /** Types into a field, and presses Enter. */
  async type(name, text) {
    await this.control(name).fill(text);
    await this.control(name).press("Enter");
  }

  /** Presses keys in turn, such as `Enter ArrowLeft*3`. */
  async press(keys) {
    for (const [key, times = 1] of keys
      .split(" ")
      .filter(Boolean)
      .map((word) => word.split("*"))) {
      for (let time = 0; time < times; time++) await this.page.keyboard.press(key);
    }
  }

  /** Waits for the Check step to say this of the mesh, whichever step is in view. */
  verdict(text) {
    return this.page.locator(".verdict").filter({ hasText: text }).waitFor({ state: "attached" });
  }

  choose(name) {
    return this.page.getByRole("radio", { name, exact: true }).check();
  }

  /** The value beside a name in the tables of any step, once it has been worked out. */
  fact(name) {
    return this.page.locator(`dt:text-is("${name}") + dd`).filter({ hasNotText: "…" }).textContent();
  }

  pick(files) {
    return this.page.locator("input[type=file]").setInputFiles(files);
  }

  /** Presses a button that opens the picker, and picks files. */
  async pickWith(button, files) {
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.button(button).click()]);
    await chooser.setFiles(files);
  }

  /**
   * Does things in the page with no time between them in which a job could end. A string is the label or the text of
   * something to click, and a file is dropped to be added.
   */
  atOnce(...steps) {
    const sent = steps.map((step) => (step.buffer ? [step.name, step.buffer.toString("base64")] : step));
    return this.page.evaluate(async (steps) => {
      for (const step of steps) {
        if (Array.isArray(step)) {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.fromBase64(step[1])], step[0]));
          document.body.dispatchEvent(new DragEvent("dragenter", { dataTransfer, bubbles: true }));
          await Promise.resolve();
          document
            .querySelector("[data-intent=add]")
            .dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        } else {
          const controls = [...document.querySelectorAll("button, label")];
          controls.find((control) => (control.ariaLabel ?? control.textContent).trim() === step).click();
        }
        await Promise.resolve();
      }
    }, sent);
  }

  /** Drags files over the page and drops them on `target`. */
  async drop(files, target = this.page.locator("body")) {
    const contents = files.map(({ name, buffer }) => [name, buffer.toString("base64")]);
    const dataTransfer = await this.page.evaluateHandle((contents) => {
      const transfer = new DataTransfer();
      for (const [name, text] of contents) transfer.items.add(new File([Uint8Array.fromBase64(text)], name));
      return transfer;
    }, contents);
    await this.page.dispatchEvent("body", "dragenter", { dataTransfer });
    await target.dispatchEvent("drop", { dataTransfer });
  }

  /** Waits for the job to end, and gives the count in the status line. */
  async triangles() {
    const text = await this.status.filter({ hasText: /\d triangles/ }).textContent();
    return Number(text.match(/([\d,]+) triangles/)[1].replaceAll(",", ""));
  }

  open(files) {
    return this.pick(files).then(() => this.triangles());
  }

  async download(button = "Download") {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    return { name: download.suggestedFilename(), buffer: await readFile(await download.path()) };
  }

  /** Waits until the view has finished drawing. */
  drawn() {
    return this.canvas.and(this.page.locator("[aria-busy=false]")).waitFor();
  }

  /** The shares of the finished picture that are covered, and that have each hue; and a hash of it. */
  async picture() {
    await this.drawn();
    return this.canvas.evaluate((canvas) => {
      const context = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
      context.drawImage(canvas, 0, 0);
      const { data } = context.getImageData(0, 0, canvas.width, canvas.height);
      const kinds = {
        covered: () => true,
        clay: (r, g, b) => r >= g && g >= b && r - b < 40 && r > 50,
        green: (r, g, b) => g > 2 * r && g > 2 * b,
        blue: (r, g, b) => b > r + 20 && b > g + 12,
        teal: (r, g, b) => g > r + 30 && Math.abs(g - b) < 14,
        pink: (r, g, b) => r > 200 && g < 90 && b > g + 20,
        red: (r, g, b) => r > 1.4 * g && r > 1.4 * b && Math.abs(g - b) < 25,
        leaf: (r, g, b) => g > 2 * r && g > 1.5 * b,
        orange: (r, g, b) => r > 200 && g < 190 && g > b + 30,
      };
      const shares = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, 0]));
      const tests = Object.entries(kinds);
      let hash = 0;
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] < 250) continue;
        hash = (Math.imul(hash, 31) + data[at] + at) | 0;
        for (const [kind, is] of tests) if (is(data[at], data[at + 1], data[at + 2])) shares[kind] += 4 / data.length;
      }
      return { ...shares, hash };
    });
  }

  /** Waits for a picture that passes `check`, and gives it. */
  async pictureWhere(check) {
    for (const deadline = Date.now() + 30_000; ; await this.page.waitForTimeout(100)) {
      const picture = await this.picture();
      if (check(picture)) return picture;
      if (Date.now() > deadline) throw new Error(`no picture had ${check}; the last was ${JSON.stringify(picture)}`);
    }
  }
}
