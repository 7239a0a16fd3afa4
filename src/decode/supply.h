/* The objects of model/supply.h, and what a pod claims of them. Private to this folder. */
#pragma once

#include "decode/fields.h"
#include "model/claims.h"
#include "model/supply.h"

const struct claims *decode_claims(struct reader *reader, const json_t *spec, const json_t *status);

/* Narrows `reach` to a NodeSelector, which may be NULL. One that is too large makes the supply vague instead. */
void supply_narrow(struct reader *reader, struct supply *supply, const json_t *selector);

/* Each fills in a supply of its kind. */
void decode_storage_class(struct reader *reader, const json_t *object, struct supply *supply);
void decode_volume(struct reader *reader, const json_t *object, struct supply *supply);
void decode_volume_claim(struct reader *reader, const json_t *object, struct supply *supply);
void decode_device_class(struct reader *reader, const json_t *object, struct supply *supply);
void decode_slice(struct reader *reader, const json_t *object, struct supply *supply);
void decode_device_template(struct reader *reader, const json_t *object, struct supply *supply);
void decode_device_claim(struct reader *reader, const json_t *object, struct supply *supply);
