"""The builders of structures: the forms, stored or searched, in which kernels list an item's instances."""
