//! A state of the contract in few bytes. Most cells are small, and a queue ends in zeros.

use cdl_core::__private::monitor::ABSENT;

use crate::search::ids::TablesId;

/// The cells are written in stretches of this many, each after a byte that gives its form.
const STRETCH: usize = 32;
/// Where the first stretch begins, after the tables.
const HEAD: usize = 4;
/// The first stretch never has this form, so that a short memory can be edited as it is packed.
const ZEROS: u8 = 0;
const BYTES: u8 = 1;
const MIXED: u8 = 2;
/// In a mixed stretch, a byte below this is a cell's value.
const NO_VALUE: u8 = 253;
const FOUR_BYTES: u8 = 254;
const SIXTEEN_BYTES: u8 = 255;

/// Appends the tables, and then the cells. Only equal states give equal bytes.
#[inline]
pub(crate) fn pack(tables: TablesId, cells: &[i128], bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(&tables.0.to_le_bytes());
    for (index, stretch) in cells.chunks(STRETCH).enumerate() {
        let start = bytes.len();
        let mut all = 0;
        bytes.push(BYTES);
        bytes.extend(stretch.iter().map(|&cell| {
            all |= cell;
            cell as u8
        }));
        if !(0..256).contains(&all) {
            bytes.truncate(start);
            pack_mixed(stretch, bytes);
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

/// The cells of a state that has `count`, if they are one stretch with a byte for each.
#[inline(always)]
pub(crate) fn as_bytes(packed: &[u8], count: usize) -> Option<&[u8]> {
    if count <= STRETCH && packed[HEAD] == BYTES { Some(&packed[HEAD + 1..]) } else { None }
}

/// Appends a state that is [`as_bytes`], with other tables, and gives its cells to edit.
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

fn pack_mixed(stretch: &[i128], bytes: &mut Vec<u8>) {
    bytes.push(MIXED);
    for &cell in stretch {
        match u32::try_from(cell) {
            Ok(small) if small < u32::from(NO_VALUE) => bytes.push(small as u8),
            Ok(word) => bytes.extend([FOUR_BYTES].into_iter().chain(word.to_le_bytes())),
            Err(_) if cell == ABSENT => bytes.push(NO_VALUE),
            Err(_) => bytes.extend([SIXTEEN_BYTES].into_iter().chain(cell.to_le_bytes())),
        }
    }
}

/// Reads the cells that [`pack`] wrote.
#[inline]
pub(crate) fn unpack(packed: &[u8], cells: &mut [i128]) {
    let mut bytes = &packed[HEAD..];
    for stretch in cells.chunks_mut(STRETCH) {
        match take(&mut bytes) {
            [ZEROS] => stretch.fill(0),
            [BYTES] => {
                stretch.iter_mut().zip(bytes).for_each(|(cell, &byte)| *cell = byte.into());
                bytes = &bytes[stretch.len()..];
            }
            _ => stretch.fill_with(|| match take(&mut bytes) {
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
    let (first, rest) = bytes.split_first_chunk().expect("they were packed from as many cells");
    *bytes = rest;
    *first
}

#[cfg(test)]
mod tests {
    use super::*;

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
