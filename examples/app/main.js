// Decodes two Alamouti blocks. First write the decoder into this folder:
//   ostbc build --code g2 --rx 1 --mod 16qam --out decoder

import { createDecoder } from "decoder";

// This module is not preloaded, so the buffers are made in RAM.
const decoder = createDecoder({ maxBlocks: 2 });

// A radio's driver would write straight into decoder.h.buffer and decoder.y.buffer.
decoder.h.set([3000, -1000, 500, 2000]);
decoder.y.set([2055, -3636, 1423, -3005, -1740, -2688, 3321, 2688]);

const erased = decoder.decode(2);
trace(`decoded "${String.fromCharCode(...decoder.out)}", ${erased} erased\n`);
