"""What `vixtail verify` checks: a folder against its manifest, the recorded numbers or another."""
