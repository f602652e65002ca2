//! A compact encoding of a contract's state. It exploits that most cells are small, and that the
//! unused part of a queue is zero.
//!
//! A packed state is a [`TablesId`], followed by the cells in chunks. Each chunk starts with a byte
//! that says how it is encoded.

use cdl_core::__private::monitor::ABSENT;

use crate::search::TablesId;

/// The number of cells in a chunk.
const CHUNK: usize = 32;
/// The offset of the first chunk.
const HEAD: usize = 4;
/// A chunk of zeros, with no further bytes. The first chunk is never encoded this way, so that a
/// short memory can be edited without unpacking it.
const ZEROS: u8 = 0;
/// A chunk with one byte for each cell.
const BYTES: u8 = 1;
/// A chunk in which each cell is either a byte below [`NO_VALUE`], or one of the tags below.
const MIXED: u8 = 2;
const NO_VALUE: u8 = 253;
const FOUR_BYTES: u8 = 254;
const SIXTEEN_BYTES: u8 = 255;

/// Appends the packed state to `bytes`. Two states are equal exactly if their bytes are.
#[inline]
pub(crate) fn pack(tables: TablesId, cells: &[i128], bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(&tables.0.to_le_bytes());
    for (index, chunk) in cells.chunks(CHUNK).enumerate() {
        let start = bytes.len();
        let mut all = 0;
        bytes.push(BYTES);
        bytes.extend(chunk.iter().map(|&cell| {
            all |= cell;
            cell as u8
        }));
        if !(0..256).contains(&all) {
            bytes.truncate(start);
            pack_mixed(chunk, bytes);
        } else if all == 0 && index > 0 {
            bytes.truncate(start);
            bytes.push(ZEROS);
        }
    }
}

#[inline(always)]
pub(crate) fn tables_in(mut packed: &[u8]) -> TablesId {
    TablesId(u32::from_le_bytes(take(&mut packed)))
}

/// The cells of a packed state with `count` cells, if they form one chunk of [`BYTES`].
#[inline(always)]
pub(crate) fn as_bytes(packed: &[u8], count: usize) -> Option<&[u8]> {
    if count <= CHUNK && packed[HEAD] == BYTES { Some(&packed[HEAD + 1..]) } else { None }
}

/// Appends a copy of a state for which [`as_bytes`] succeeds, with other tables. Returns the copy's
/// cells for editing.
#[inline(always)]
pub(crate) fn copy_bytes<'b>(
    tables: TablesId,
    packed: &[u8],
    bytes: &'b mut Vec<u8>,
) -> &'b mut [u8] {
    let start = bytes.len();
    bytes.extend_from_slice(packed);
    let copy = &mut bytes[start..];
    copy[..HEAD].copy_from_slice(&tables.0.to_le_bytes());
    &mut copy[HEAD + 1..]
}

fn pack_mixed(chunk: &[i128], bytes: &mut Vec<u8>) {
    bytes.push(MIXED);
    for &cell in chunk {
        match u32::try_from(cell) {
            Ok(small) if small < u32::from(NO_VALUE) => bytes.push(small as u8),
            Ok(word) => bytes.extend([FOUR_BYTES].into_iter().chain(word.to_le_bytes())),
            Err(_) if cell == ABSENT => bytes.push(NO_VALUE),
            Err(_) => bytes.extend([SIXTEEN_BYTES].into_iter().chain(cell.to_le_bytes())),
        }
    }
}

#[inline]
pub(crate) fn unpack(packed: &[u8], cells: &mut [i128]) {
    let mut bytes = &packed[HEAD..];
    for chunk in cells.chunks_mut(CHUNK) {
        match take(&mut bytes) {
            [ZEROS] => chunk.fill(0),
            [BYTES] => {
                chunk.iter_mut().zip(bytes).for_each(|(cell, &byte)| *cell = byte.into());
                bytes = &bytes[chunk.len()..];
            }
            _ => chunk.fill_with(|| match take(&mut bytes) {
                [NO_VALUE] => ABSENT,
                [FOUR_BYTES] => u32::from_le_bytes(take(&mut bytes)).into(),
                [SIXTEEN_BYTES] => i128::from_le_bytes(take(&mut bytes)),
                [small] => small.into(),
            }),
        }
    }
}

#[inline(always)]
fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (first, rest) =
        bytes.split_first_chunk().expect("a state is unpacked into as many cells as it had");
    *bytes = rest;
    *first
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packed(tables: u32, cells: &[i128]) -> Vec<u8> {
        let mut bytes = Vec::new();
        pack(TablesId(tables), cells, &mut bytes);
        bytes
    }

    #[test]
    fn only_later_chunks_of_zeros_are_compressed() {
        assert_eq!(packed(0, &[0; 3 * CHUNK]).len(), HEAD + (1 + CHUNK) + 1 + 1);
    }

    #[test]
    fn only_one_chunk_of_bytes_is_edited_in_place() {
        assert_eq!(as_bytes(&packed(1, &[0, 255]), 2), Some(&[0, 255][..]));
        for cells in [&[256][..], &[-1], &[ABSENT], &[1; CHUNK + 1]] {
            assert_eq!(as_bytes(&packed(1, cells), cells.len()), None);
        }
    }

    #[test]
    fn an_edited_copy_equals_the_state_packed_afresh() {
        let mut bytes = vec![9];
        copy_bytes(TablesId(70_000), &packed(1, &[5, 6]), &mut bytes).fill(0);
        assert_eq!(bytes[1..], packed(70_000, &[0, 0]));
        assert_eq!(tables_in(&bytes[1..]), TablesId(70_000));
    }

    #[test]
    fn cells_come_back_as_they_were() {
        let kinds = [0, 1, 252, 253, 255, 256, u32::MAX.into(), 1 << 32, -1, i128::MAX, ABSENT];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let kinds = &kinds[..rng.usize(1..=kinds.len())];
            let cells: Vec<i128> =
                (0..rng.usize(..100)).map(|_| kinds[rng.usize(..kinds.len())]).collect();
            let mut bytes = Vec::new();
            let mut back = vec![7; cells.len()];
            pack(TablesId(3), &cells, &mut bytes);
            unpack(&bytes, &mut back);
            assert_eq!(back, cells);
        }
    }
}
