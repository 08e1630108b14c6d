"""One script a question. Run each as `python -m benchmarks.NAME`."""
