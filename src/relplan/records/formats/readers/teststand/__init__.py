"""The reports of NI TestStand. `atml` and `native` each give `steps`, which `reader` lists."""
