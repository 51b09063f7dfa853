// The page's state as the fragment of its address: JSON, deflated, in URL-safe base64.

const PREFIX = "#1."; // the version of this format
const MAX_BYTES = 16_000_000; // a short link could otherwise unpack to gigabytes

export async function toFragment(state) {
  const packed = new Blob([JSON.stringify(state)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

// Throws if the link is damaged. What it returns comes from a stranger, and has still to be checked.
export async function fromFragment(fragment) {
  if (!fragment.startsWith(PREFIX)) throw new Error("not a link of this playground");
  const text = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
  let size = 0;
  const limit = new TransformStream({
    transform(chunk, next) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error("too large");
      next.enqueue(chunk);
    },
  });
  const packed = new Blob([Uint8Array.from(text, (letter) => letter.charCodeAt(0))]).stream();
  return new Response(packed.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).json();
}
