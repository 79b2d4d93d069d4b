"""gpeel behind the interfaces of other libraries."""
