// A plain script, since a module that fails to load cannot say so itself.

import("./page.js").catch((error) => {
  const status = document.getElementById("status");
  status.className = "error";
  status.textContent =
    location.protocol === "file:"
      ? "The playground must come from a web server. In its folder, run: python3 -m http.server --bind 127.0.0.1"
      : `The editor could not be loaded: ${error.message}`;
});
