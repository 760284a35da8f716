"""What every part of the core uses: types, config, quaternions and kernels."""
