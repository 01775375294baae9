# SPDX-License-Identifier: MIT
"""As little of PixelBuf as the driver needs, for colours given as tuples or as 0."""


class PixelBuf:
    def __init__(self, n, *, byteorder, brightness=1.0, auto_write=False):
        self.byteorder = byteorder
        self.bpp = len(byteorder)
        self.auto_write = auto_write
        self._colours = [(0,) * self.bpp] * n
        self._brightness = brightness

    @property
    def brightness(self):
        return self._brightness

    @brightness.setter
    def brightness(self, value):
        self._brightness = value

    def __len__(self):
        return len(self._colours)

    def __getitem__(self, index):
        return self._colours[index]

    def __setitem__(self, index, colours):
        self._colours[index] = colours
        if self.auto_write:
            self.show()

    def fill(self, colour):
        self[:] = [colour or (0,) * self.bpp] * len(self)

    def show(self):
        places = ["RGBW".index(letter) for letter in self.byteorder]
        values = [colour[place] for colour in self._colours for place in places]
        self._transmit(bytearray([int(value * self._brightness) for value in values]))
