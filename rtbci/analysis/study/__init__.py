"""The offline study of left and right hand movements (Pitsik et al. 2019 and 2020)."""
