//! Arrow's arrays as flat columns. What is nested is named as in JSON Lines: `pos.x`, `ids.0`.

use crate::floats;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use arrow_schema::{DataType, Field, TimeUnit};
use fedcheck::unstable::{FrameCell, FrameColumn};
use std::{ops::Range, sync::Arc};

/// The most columns that one column of lists may make.
const MAX_LIST_COLUMNS: usize = 1024;
/// How `_pandas.py` marks a column, in place of searching all of it for NaN.
const NAN_IS_MISSING: &str = "fedcheck.nan_is_missing";
const MILLISECONDS_IN_DAY: i64 = 86_400_000;

type Column = Box<dyn FrameColumn>;

/// One flat column.
pub enum Flat {
    /// Its part of each chunk.
    Readable(Vec<Column>),
    /// Its type, in words.
    Unreadable(String),
}

/// Gives the row of an inner array that holds the value of a row, if it has one.
type Locator = Arc<dyn Fn(usize) -> Option<usize> + Send + Sync>;

/// A column that lies inside a struct, a list, a dictionary or runs.
struct Inner(Locator, Column);

impl FrameColumn for Inner {
    fn cell(&self, row: usize) -> FrameCell<'_> {
        self.0(row).map_or(FrameCell::Missing, |row| self.1.cell(row))
    }
}

struct Scalars<A, F>(A, F);

impl<A: Array, F> FrameColumn for Scalars<A, F>
where
    F: Fn(&A, usize) -> FrameCell<'_> + Send + Sync,
{
    #[inline(always)]
    fn cell(&self, row: usize) -> FrameCell<'_> {
        if self.0.is_null(row) { FrameCell::Missing } else { self.1(&self.0, row) }
    }
}

fn scalars<A: Array + Clone + 'static>(
    array: &A,
    read: impl Fn(&A, usize) -> FrameCell<'_> + Send + Sync + 'static,
) -> Column {
    Box::new(Scalars(array.clone(), read))
}

fn primitives<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    read: impl Fn(T::Native) -> FrameCell<'static> + Send + Sync + 'static,
) -> Column {
    scalars(array.as_primitive::<T>(), move |array, row| read(array.value(row)))
}

fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> Column {
    primitives::<T>(array, |integer| FrameCell::Integer(integer.into()))
}

fn decimals<T: DecimalType>(array: &ArrayRef) -> Column {
    scalars(array.as_primitive::<T>(), |array, row| {
        FrameCell::Numeral(array.value_as_string(row).into())
    })
}

/// A column of times, which are all counts of one unit.
fn counts<T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &ArrayRef,
    unit: TimeUnit,
    read: impl Fn(i64, i64) -> FrameCell<'static> + Send + Sync + 'static,
) -> Column {
    let nanos = match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    };
    let data = array.to_data().into_builder().data_type(T::DATA_TYPE).build();
    let counts = PrimitiveArray::<T>::from(data.expect("a time is stored as such an integer"));
    scalars(&counts, move |counts, row| read(counts.value(row).into(), nanos))
}

/// The column of an array that has nothing inside it; none if its type cannot be read.
fn leaf(array: &ArrayRef) -> Option<Column> {
    let of_day = |count: i64, unit| FrameCell::TimeOfDay(count.saturating_mul(unit));
    Some(match *array.data_type() {
        DataType::Null => scalars(&arrow_array::NullArray::new(0), |_, _| FrameCell::Missing),
        DataType::Boolean => {
            scalars(array.as_boolean(), |it, row| FrameCell::Truth(it.values().value(row)))
        }
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => primitives::<UInt64Type>(array, |integer| match integer.try_into() {
            Ok(integer) => FrameCell::Integer(integer),
            Err(_) => FrameCell::Numeral(integer.to_string().into()),
        }),
        DataType::Float16 => primitives::<Float16Type>(array, |float| {
            type Half = <Float16Type as ArrowPrimitiveType>::Native;
            floats::half(float.into(), |short| Half::from_f64(short) == float)
        }),
        DataType::Float32 => primitives::<Float32Type>(array, floats::single),
        DataType::Float64 => primitives::<Float64Type>(array, floats::double),
        DataType::Decimal32(..) => decimals::<Decimal32Type>(array),
        DataType::Decimal64(..) => decimals::<Decimal64Type>(array),
        DataType::Decimal128(..) => decimals::<Decimal128Type>(array),
        DataType::Decimal256(..) => decimals::<Decimal256Type>(array),
        DataType::Utf8 => scalars(array.as_string::<i32>(), |it, at| FrameCell::Text(it.value(at))),
        DataType::LargeUtf8 => {
            scalars(array.as_string::<i64>(), |it, row| FrameCell::Text(it.value(row)))
        }
        DataType::Utf8View => {
            scalars(array.as_string_view(), |it, row| FrameCell::Text(it.value(row)))
        }
        DataType::Timestamp(unit, None) => counts::<Int64Type>(array, unit, FrameCell::Instant),
        DataType::Timestamp(unit, _) => counts::<Int64Type>(array, unit, FrameCell::ZonedInstant),
        DataType::Duration(unit) => counts::<Int64Type>(array, unit, FrameCell::Duration),
        DataType::Time32(unit) => counts::<Int32Type>(array, unit, of_day),
        DataType::Time64(unit) => counts::<Int64Type>(array, unit, of_day),
        DataType::Date32 => primitives::<Date32Type>(array, |days| FrameCell::Date(days.into())),
        DataType::Date64 => primitives::<Date64Type>(array, |milliseconds| {
            FrameCell::Date(milliseconds.div_euclid(MILLISECONDS_IN_DAY))
        }),
        _ => return None,
    })
}

/// The flat columns of a field, which has an array in each chunk.
pub fn flatten(name: &str, field: &Field, arrays: &[ArrayRef]) -> Vec<(String, Flat)> {
    let unreadable = |kind: String| vec![(name.into(), Flat::Unreadable(kind))];
    // What stores such a type is not what it means: a period of pandas is a count of periods.
    if let Some(extension) = field.extension_type_name().filter(|it| *it != "arrow.json") {
        return unreadable(extension.into());
    }
    match field.data_type() {
        DataType::Struct(fields) => {
            let part = |(index, field): (usize, &Arc<Field>)| {
                let parts = arrays.iter().map(|array| struct_part(array, index));
                inside(&format!("{name}.{}", field.name()), field, parts)
            };
            fields.iter().enumerate().flat_map(part).collect()
        }
        DataType::Dictionary(_, values) => {
            let values = Field::new(name, (**values).clone(), true);
            inside(name, &values, arrays.iter().map(dictionary_values))
        }
        DataType::RunEndEncoded(_, values) => inside(name, values, arrays.iter().map(run_values)),
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            let lists: Vec<_> = arrays.iter().map(Lists::new).collect();
            let mut columns = Vec::new();
            for index in 0..lists.iter().map(Lists::longest).max().unwrap_or(0) {
                let elements = lists.iter().map(|lists| lists.element(index));
                columns.extend(inside(&format!("{name}.{index}"), item, elements));
                if columns.len().max(index) > MAX_LIST_COLUMNS {
                    return unreadable(format!("list, with more than {MAX_LIST_COLUMNS} values"));
                }
            }
            columns
        }
        DataType::Float64 if field.metadata().contains_key(NAN_IS_MISSING) => {
            let read = |it: f64| if it.is_nan() { FrameCell::Missing } else { floats::double(it) };
            let columns = arrays.iter().map(|array| primitives::<Float64Type>(array, read));
            vec![(name.into(), Flat::Readable(columns.collect()))]
        }
        kind => match arrays.iter().map(leaf).collect() {
            Some(columns) => vec![(name.into(), Flat::Readable(columns))],
            None => unreadable(kind.to_string()),
        },
    }
}

/// The flat columns of inner arrays, by the rows of the outer ones. Null in either is missing.
fn inside(
    name: &str,
    field: &Field,
    parts: impl Iterator<Item = (ArrayRef, Locator)>,
) -> Vec<(String, Flat)> {
    let (arrays, locators): (Vec<_>, Vec<_>) = parts.unzip();
    let mut flats = flatten(name, field, &arrays);
    for (_, flat) in &mut flats {
        if let Flat::Readable(columns) = flat {
            let inner = |(column, locator): (_, &Locator)| Box::new(Inner(locator.clone(), column));
            *columns = columns.drain(..).zip(&locators).map(|it| inner(it) as Column).collect();
        }
    }
    flats
}

fn struct_part(array: &ArrayRef, index: usize) -> (ArrayRef, Locator) {
    let nulls = array.nulls().cloned();
    let locate = move |row| nulls.as_ref().is_none_or(|it| it.is_valid(row)).then_some(row);
    (array.as_struct().column(index).clone(), Arc::new(locate))
}

fn dictionary_values(array: &ArrayRef) -> (ArrayRef, Locator) {
    fn typed<K: ArrowDictionaryKeyType>(array: &ArrayRef) -> Option<(ArrayRef, Locator)> {
        let dictionary = array.as_dictionary_opt::<K>()?.clone();
        Some((dictionary.values().clone(), Arc::new(move |row| dictionary.key(row))))
    }
    let kinds = [
        typed::<Int8Type>,
        typed::<Int16Type>,
        typed::<Int32Type>,
        typed::<Int64Type>,
        typed::<UInt8Type>,
        typed::<UInt16Type>,
        typed::<UInt32Type>,
        typed::<UInt64Type>,
    ];
    kinds.iter().find_map(|typed| typed(array)).expect("keys are integers")
}

fn run_values(array: &ArrayRef) -> (ArrayRef, Locator) {
    fn typed<R: RunEndIndexType>(array: &ArrayRef) -> Option<(ArrayRef, Locator)> {
        let runs = array.as_run_opt::<R>()?.clone();
        Some((runs.values().clone(), Arc::new(move |row| Some(runs.get_physical_index(row)))))
    }
    let kinds = [typed::<Int16Type>, typed::<Int32Type>, typed::<Int64Type>];
    kinds.iter().find_map(|typed| typed(array)).expect("the ends of runs are signed integers")
}

/// An array of lists of any kind.
#[derive(Clone)]
struct Lists {
    array: ArrayRef,
    values: ArrayRef,
    range: Arc<dyn Fn(usize) -> Range<usize> + Send + Sync>,
}

impl Lists {
    fn new(array: &ArrayRef) -> Lists {
        fn offset<O: arrow_array::OffsetSizeTrait>(array: &ArrayRef) -> Option<Lists> {
            let lists = array.as_list_opt::<O>()?;
            let offsets = lists.offsets().clone();
            let range = move |row: usize| offsets[row].as_usize()..offsets[row + 1].as_usize();
            let values = lists.values().clone();
            Some(Lists { array: array.clone(), values, range: Arc::new(range) })
        }
        offset::<i32>(array).or_else(|| offset::<i64>(array)).unwrap_or_else(|| {
            let lists = array.as_fixed_size_list();
            let size = lists.value_length() as usize;
            let range = Arc::new(move |row| row * size..(row + 1) * size);
            Lists { array: array.clone(), values: lists.values().clone(), range }
        })
    }

    fn rows_of(&self, row: usize) -> Range<usize> {
        if self.array.is_null(row) { 0..0 } else { (self.range)(row) }
    }

    fn longest(&self) -> usize {
        (0..self.array.len()).map(|row| self.rows_of(row).len()).max().unwrap_or(0)
    }

    fn element(&self, index: usize) -> (ArrayRef, Locator) {
        let lists = self.clone();
        (self.values.clone(), Arc::new(move |row| lists.rows_of(row).nth(index)))
    }
}
