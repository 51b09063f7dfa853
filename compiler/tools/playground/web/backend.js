// The page's side of the worker: one request at a time, and a new worker whenever the last had to be given up.

const PATIENCE_MS = 700; // for a run to notice Stop, before its worker is ended

export class Stopped extends Error {}

function tooLarge(action) {
  const advice =
    action === "compile"
      ? "This program is too deep or too large for the browser. Split its longest expression or deepest nesting"
      : "This run needs more memory or stack than the browser gives. Try a smaller input";
  return new Error(`${advice}, or use an installed frugalc.`);
}

export class Backend {
  #files;
  #worker = null;
  #pending = null;

  constructor({ pyodide, archive }) {
    this.#files = { pyodide: new URL(pyodide, location.href).href, archive: new URL(archive, location.href).href };
  }

  get isLoaded() {
    return this.#worker !== null;
  }

  async load() {
    this.#worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    this.#worker.onerror = (event) => this.#giveUp(new Error(event.message || "The worker could not be started."));
    await this.#send({ action: "load", ...this.#files });
  }

  // Resolves to the service's reply. Rejects with `Stopped`, or with an error whose message is for the user.
  async request(action, state, onProgress) {
    const reply = await this.#send({ action, state }, onProgress);
    if (reply.too_large) throw tooLarge(action);
    return reply;
  }

  // A run ends by itself, with its profile so far. Anything else is ended with its worker.
  stop() {
    const pending = this.#pending;
    if (!pending) return;
    URL.revokeObjectURL(pending.token);
    setTimeout(() => this.#pending === pending && this.#giveUp(new Stopped()), PATIENCE_MS);
  }

  #send(message, onProgress) {
    const token = URL.createObjectURL(new Blob());
    const reply = new Promise((resolve, reject) => {
      this.#pending = { action: message.action, token, resolve, reject, onProgress };
    });
    this.#worker.postMessage({ ...message, token });
    return reply.finally(() => URL.revokeObjectURL(token));
  }

  #receive(message) {
    const pending = this.#pending;
    if (message.progress) {
      pending.onProgress(message.progress);
    } else if (message.failure === undefined) {
      this.#pending = null;
      pending.resolve(message.reply);
    } else if (pending.action === "load") {
      this.#giveUp(new Error(`Python could not be loaded: ${message.failure}`));
    } else {
      // Pyodide cannot go on after the browser's stack has overflowed.
      if (message.isTooLarge) this.#giveUp(tooLarge(pending.action));
      else this.#giveUp(new Error(`Internal error in frugalc: ${message.failure}`));
    }
  }

  #giveUp(error) {
    const pending = this.#pending;
    this.#worker?.terminate();
    this.#worker = this.#pending = null;
    pending?.reject(error);
  }
}
