"""Problems, their planted optima, their affine images and their files."""
