"""A command on a pseudo-terminal, for the tests of prompts, colour and Ctrl-C."""

import fcntl
import os
import pty
import select
import subprocess
import termios


class OnTerminal:
    def __init__(self, command, folder, environment):
        self.screen, inside = pty.openpty()
        self.unread = b""
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            env={**environment, "TERM": "xterm"},
            stdin=inside,
            stdout=inside,
            stderr=inside,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),  # so that Ctrl-C becomes a signal
        )
        os.close(inside)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.screen)

    def type(self, keys):
        os.write(self.screen, keys.encode())

    def until(self, text):
        """Wait for `text` to appear, and give all that came up to it."""
        while text.encode() not in self.unread:
            assert select.select([self.screen], [], [], 30)[0], self.unread
            try:
                self.unread += os.read(self.screen, 4096)
            except OSError:
                raise AssertionError(f"the command ended without {text!r}: {self.unread!r}") from None
        before, _, self.unread = self.unread.partition(text.encode())
        return before.decode() + text
