"""The noiseless motion under a drive: free orbits, and the response that follows from them."""
