// The functions of `host.c`.

export const read = native<(buffer: ArrayBufferLike, bytes: number) => boolean>("xs_host_read");
export const write = native<(buffer: ArrayBufferLike, bytes: number) => void>("xs_host_write");
export const collect = native<() => void>("xs_host_collect");
export const allowCollection = native<(allowed: boolean) => void>("xs_host_allow_collection");
export const collections = native<() => number>("xs_host_collections");
export const slotBytes = native<() => number>("xs_host_slot_bytes");
export const chunkBytes = native<() => number>("xs_host_chunk_bytes");
export const floatCalls = native<() => number>("xs_host_float_calls");
