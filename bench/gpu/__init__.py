"""What the kernels would do on a GPU, as counts; and timings, where there is one."""
