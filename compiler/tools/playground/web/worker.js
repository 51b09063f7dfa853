// Runs frugalc under Pyodide, off the page's thread. The first message says what to load; the others are requests.

const MAX_MEMORY_BYTES = 2 ** 30;
const PAGE_BYTES = 2 ** 16;

let answer;
let isMemoryFull = false;

// Left alone, Python would take gigabytes. When it is refused more it raises MemoryError, or in some places crashes.
const grow = WebAssembly.Memory.prototype.grow;
WebAssembly.Memory.prototype.grow = function (pages) {
  isMemoryFull = this.buffer.byteLength + pages * PAGE_BYTES > MAX_MEMORY_BYTES;
  if (isMemoryFull) throw new RangeError("out of memory");
  return grow.call(this, pages);
};

// Python holds this thread during a run, so no message can arrive, and shared memory needs headers that few hosts send.
// The page therefore stops a run by revoking the address of an empty blob, which can be tested without waiting.
function isRevoked(address) {
  const request = new XMLHttpRequest();
  try {
    request.open("GET", address, false);
    request.send();
    return false;
  } catch {
    return true;
  }
}

async function download(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address}: ${response.status} ${response.statusText}`);
  return response.arrayBuffer();
}

async function load({ pyodide, archive }) {
  const started = import(pyodide).then((module) => module.loadPyodide({ indexURL: new URL(".", pyodide).href }));
  const [python, sources] = await Promise.all([started, download(archive)]);
  python.unpackArchive(sources, "zip");
  answer = python.pyimport("compiler.tools.playground.service").answer;
}

function serve({ action, state, token }) {
  const canBeStopped = !isRevoked(token); // a host's policy may forbid the test; the page then ends this worker
  const host = {
    report: (side, output, cost) =>
      postMessage({ progress: { side, output, cost: cost === undefined ? null : Number(cost) } }),
    is_stopped: () => canBeStopped && isRevoked(token),
  };
  return JSON.parse(answer(action, JSON.stringify(state), host));
}

onmessage = async ({ data }) => {
  try {
    postMessage({ reply: data.action === "load" ? await load(data) : serve(data) });
  } catch (error) {
    const isTooLarge = isMemoryFull || error instanceof RangeError || /stack|recursion|memory/i.test(error.message);
    postMessage({ failure: String(error.message).trim().split("\n").pop(), isTooLarge });
  }
};
