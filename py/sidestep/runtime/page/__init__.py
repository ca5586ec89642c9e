"""What the calls of the live page do. `docs/reference/http.md` lists them."""
