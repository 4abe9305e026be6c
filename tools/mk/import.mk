# sql/schema.sql as C: each `-- section: NAME` becomes the string schema_NAME, without comments.

SCHEMA_HEADER := $(BUILD)/generated/schema_sql.h
GENERATED += $(SCHEMA_HEADER)

$(SCHEMA_HEADER): sql/schema.sql tools/mk/import.mk
	@mkdir -p $(@D)
	@{ tr -d '\r' < $< | \
		sed -e 's/^-- section: \(.*\)/; __attribute__((unused)) static const char schema_\1[] =/' -e t \
		-e '/^ *--/d' -e '/^$$/d' -e 's/[\\"]/\\&/g' -e 's/.*/"&\\n"/' | sed '1s/^; //'; \
		echo ';'; } > $@

$(BUILD)/obj/ext/library/import/schema.o $(BUILD)/obj/ext/library/import/indexes.o: $(SCHEMA_HEADER)
