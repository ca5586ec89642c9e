"""What the calls of the live page do. `docs/how-to/page.md` lists them."""
