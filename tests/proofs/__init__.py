"""Turns the Rust source into proofs about its rounding. `docs/method/proofs.md` describes how."""
