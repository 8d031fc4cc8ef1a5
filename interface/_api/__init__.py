"""One module for each public function, and the result that `fdr` returns."""
