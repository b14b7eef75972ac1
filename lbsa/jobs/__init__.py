"""What the commands do with stored runs: one public function a module."""
