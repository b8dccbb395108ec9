"""Conversion between protobuf messages and the model's dataclasses.

The two mirror each other by name, field for field, so one pair of functions serves every type.
"""

import dataclasses
import math
import typing
from collections.abc import Callable
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import ParameterValue

_Model = TypeVar("_Model")
_Message = TypeVar("_Message", bound=Message)

_PARAMETER_VALUE = "gridcommit.v1.ParameterValue"


class _Field(NamedTuple):
    name: str
    descriptor: FieldDescriptor
    element: Any  # The dataclass or enum inside the annotation, if there is one.
    required: bool
    optional: bool  # Whether the annotation allows None.


def to_message(model: object, message_type: type[_Message]) -> _Message:
    """The message that mirrors a dataclass; raises `TypeError` or `ValueError` where none can."""
    message = message_type()
    _fill(message, model)
    return message


def from_message(message: Message, model_type: type[_Model]) -> _Model:
    """The dataclass that mirrors a message; raises `InvalidInputError` where none can."""
    errors: list[FieldError] = []
    model = read_message(message, model_type, "", errors)
    if errors:
        raise InvalidInputError(errors)
    return model


def read_message(
    message: Message, model_type: type[_Model], path: str, errors: list[FieldError]
) -> _Model:
    """As `from_message`, but adds faults to `errors` and goes on, so that all can be listed.

    A required number that is missing reads as NaN, and an unknown enum value as `None`.
    """
    errors.extend(unknown_fields(message, path))
    values: dict[str, Any] = {}
    for name, descriptor, element, required, _ in _fields_of(model_type, message):
        place = f"{path}.{name}" if path else name
        value = getattr(message, name)
        if descriptor.has_presence and not message.HasField(name):
            if required:
                errors.append(FieldError(place, "is required"))
                values[name] = element() if element else math.nan
        elif _is_map(descriptor):
            values[name] = {k: _parameter(value[k], f"{place}[{k}]", errors) for k in sorted(value)}
        elif descriptor.is_repeated:
            read = _reader(descriptor, element)
            values[name] = tuple(
                [read(item, f"{place}[{k}]", errors) for k, item in enumerate(value)]
                if read
                else value[:]
            )
        elif value or descriptor.has_presence or required:
            read = _reader(descriptor, element)
            values[name] = read(value, place, errors) if read else value
    return model_type(**values)


def unknown_fields(message: Message, path: str) -> list[FieldError]:
    """Fields that a caller with a newer contract sent, and that would otherwise be ignored."""
    unknown: Any = UnknownFieldSet(message)
    numbers = sorted({field.field_number for field in unknown})
    kind = message.DESCRIPTOR.name
    return [FieldError(path, f"{kind} has no field number {n} in this version") for n in numbers]


def _fields_of(model_type: Any, message: Any) -> tuple[_Field, ...]:
    return _fields(model_type, message.DESCRIPTOR)


@cache
def _fields(model_type: Any, descriptor: Descriptor) -> tuple[_Field, ...]:
    hints = typing.get_type_hints(model_type)
    return tuple(
        _Field(
            field.name,
            descriptor.fields_by_name[field.name],
            _element(hints[field.name]),
            field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING,
            type(None) in typing.get_args(hints[field.name]),
        )
        for field in dataclasses.fields(model_type)
    )


def _element(hint: Any) -> Any:
    if isinstance(hint, type) and (dataclasses.is_dataclass(hint) or issubclass(hint, StrEnum)):
        return hint
    return next(filter(None, map(_element, typing.get_args(hint))), None)


def _is_map(descriptor: FieldDescriptor) -> bool:
    return descriptor.message_type is not None and descriptor.message_type.GetOptions().map_entry


def _reader(
    descriptor: FieldDescriptor, element: Any
) -> Callable[[Any, str, list[FieldError]], Any] | None:
    if (enum := descriptor.enum_type) is not None:
        return lambda number, place, errors: _member(enum, element, number, place, errors)
    if descriptor.message_type is None:
        return None
    if descriptor.message_type.full_name == _PARAMETER_VALUE:
        return _parameter
    return lambda item, place, errors: read_message(item, element, place, errors)


def _prefix(enum: EnumDescriptor) -> str:
    return str(enum.values_by_number[0].name).removesuffix("UNSPECIFIED")


def _member(
    enum: EnumDescriptor, members: Any, number: int, place: str, errors: list[FieldError]
) -> Any:
    if number and number in enum.values_by_number:
        return members[enum.values_by_number[number].name.removeprefix(_prefix(enum))]
    known = ", ".join(value.name for value in enum.values if value.number)
    errors.append(FieldError(place, f"must be one of {known}"))
    return None


def _parameter(message: Any, place: str, errors: list[FieldError]) -> ParameterValue:
    errors.extend(unknown_fields(message, place))
    kind = message.WhichOneof("kind")
    if kind is None:
        errors.append(FieldError(place, "needs one of number, flag and text"))
        return math.nan
    return typing.cast(ParameterValue, getattr(message, kind))


def _fill(message: Any, model: Any) -> None:
    message.SetInParent()
    if message.DESCRIPTOR.full_name == _PARAMETER_VALUE:
        kind = "flag" if isinstance(model, bool) else "text" if isinstance(model, str) else "number"
        setattr(message, kind, model)
        return
    for name, descriptor, _, _, optional in _fields_of(type(model), message):
        value = getattr(model, name)
        if value is None and optional:
            continue
        if value is None:
            raise TypeError(f"{name} cannot be None")
        target = getattr(message, name)
        if _is_map(descriptor):
            for key, item in value.items():
                _fill(target[key], item)
        elif descriptor.message_type is not None and descriptor.is_repeated:
            for item in value:
                _fill(target.add(), item)
        elif descriptor.message_type is not None:
            _fill(target, value)
        elif descriptor.is_repeated:
            target.extend(_plain_values(descriptor, list(value)))
        else:
            setattr(message, name, *_plain_values(descriptor, [value]))


def _plain_values(descriptor: FieldDescriptor, values: list[Any]) -> list[Any]:
    """Refuses what protobuf would quietly turn into something else, such as a status of -5."""
    if enum := descriptor.enum_type:
        return [_prefix(enum) + value.upper() for value in values]
    if descriptor.type == FieldDescriptor.TYPE_BOOL:
        if not set(values) <= {False, True}:
            raise ValueError(f"{descriptor.name} must be true or false")
        return list(map(bool, values))
    if bool in set(map(type, values)):
        raise TypeError(f"{descriptor.name} cannot be true or false")
    return values
