"""Natural mortality at age, M(t) = A + B/t, after Abella, Caddy and Serena (1998)."""
