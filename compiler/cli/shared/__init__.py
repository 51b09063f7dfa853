"""What several commands share. Each command imports only the modules that it needs."""
