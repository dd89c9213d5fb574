//! A data frame, taken through the Arrow C stream interface. Its buffers are not copied.

use crate::columns::{Flat, flatten};
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{ArrayRef, RecordBatchReader};
use fedcheck::unstable::{Frame, FrameChunk, Stop};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// Takes over the stream of an object that has `__arrow_c_stream__`.
pub fn stream(frame: &Bound<'_, PyAny>) -> PyResult<FFI_ArrowArrayStream> {
    let capsule = frame.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: the interface has a capsule of this name hold a valid stream. `from_raw` moves it out
    // and leaves a released one, which the capsule's destructor then passes over.
    #[expect(unsafe_code, reason = "the interface is one of C")]
    Ok(unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr().cast()) })
}

/// Reads the stream to its end.
pub fn read(stream: FFI_ArrowArrayStream, stop: &Stop) -> Result<Frame, String> {
    let unreadable = |error| format!("this is no table that can be read: {error}");
    let reader = RecordBatchStreamReader::try_new(stream).map_err(unreadable)?;
    let (schema, mut batches) = (reader.schema(), Vec::new());
    for batch in reader {
        if stop.is_set() {
            return Err("interrupted".into());
        }
        batches.push(batch.map_err(unreadable)?);
    }
    let chunk = |rows| FrameChunk { rows, columns: Vec::new() };
    let chunks = batches.iter().map(|batch| chunk(batch.num_rows())).collect();
    let mut frame = Frame { chunks, ..Frame::default() };
    for (index, field) in schema.fields().iter().enumerate() {
        let arrays: Vec<ArrayRef> = batches.iter().map(|it| it.column(index).clone()).collect();
        for (name, flat) in flatten(field.name(), field, &arrays) {
            match flat {
                Flat::Readable(columns) => {
                    frame.names.push(name);
                    frame.chunks.iter_mut().zip(columns).for_each(|(to, it)| to.columns.push(it));
                }
                Flat::Unreadable(kind) => frame.unreadable.push((name, kind)),
            }
        }
    }
    Ok(frame)
}
