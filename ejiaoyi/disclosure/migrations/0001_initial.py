import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="Lapse",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "fault",
                            models.CharField(
                                choices=[
                                    ("late", "Not disclosed in time"),
                                    ("inaccurate", "Inaccurate disclosure"),
                                    ("incomplete", "Incomplete disclosure"),
                                    ("false", "False information"),
                                    ("misleading", "Misleading information"),
                                    ("other", "Another breach of the disclosure rules"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("description", models.TextField()),
                        (
                            "is_reported",
                            models.BooleanField(default=False, help_text="It was reported to the regulator."),
                        ),
                        ("recorded_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Notice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "issuer",
                            models.CharField(
                                choices=[
                                    ("exchange", "The power exchange"),
                                    ("dispatcher", "Dispatcher"),
                                    ("regulator", "Regulator"),
                                    ("participant", "Market participant"),
                                ],
                                default="exchange",
                                max_length=20,
                            ),
                        ),
                        ("title", models.CharField(max_length=300)),
                        ("body", models.TextField()),
                        (
                            "templates",
                            models.JSONField(
                                blank=True,
                                default=dict,
                                help_text="For a notice that the product wrote: its messages and figures.",
                            ),
                        ),
                        (
                            "audience",
                            models.CharField(
                                choices=[
                                    ("public", "Public information"),
                                    ("members", "Members' information"),
                                    ("addressed", "Addressed information"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "category",
                            models.CharField(
                                choices=[
                                    ("trading", "Trading announcements"),
                                    ("results", "Trading results"),
                                    ("prices", "Market prices"),
                                    ("retail", "Retail market"),
                                    ("membership", "Market membership"),
                                    ("settlement", "Settlement notices"),
                                    ("green", "Green power"),
                                    ("rules", "Rules and parameters"),
                                    ("oversight", "Oversight and interventions"),
                                    ("committee", "Market committee"),
                                    ("grid", "Grid operation"),
                                    ("company", "Company information"),
                                    ("other", "Other notices"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "frequency",
                            models.CharField(
                                choices=[
                                    ("once", "As it arises"),
                                    ("day", "Every day"),
                                    ("week", "Every week"),
                                    ("month", "Every month"),
                                    ("quarter", "Every quarter"),
                                    ("year", "Every year"),
                                ],
                                default="once",
                                max_length=20,
                            ),
                        ),
                        ("attachment", models.FileField(blank=True, upload_to="disclosure")),
                        ("once_key", models.CharField(blank=True, max_length=100)),
                        ("published_at", models.DateTimeField()),
                        (
                            "sealed_date",
                            models.DateField(
                                help_text="From this day only the exchange and the regulator can read it."
                            ),
                        ),
                        ("kept_until_date", models.DateField()),
                        (
                            "corrects",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="correction",
                                to="disclosure.notice",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "publisher",
                            models.ForeignKey(
                                blank=True,
                                help_text="None: an official.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "recipients",
                            models.ManyToManyField(blank=True, related_name="+", to="accounts.participant"),
                        ),
                    ],
                    options={
                        "ordering": ["-published_at", "-pk"],
                    },
                ),
                migrations.CreateModel(
                    name="PublishedPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "series",
                            models.CharField(
                                choices=[
                                    ("market_average", "Wholesale market average"),
                                    ("annual_average", "Annual trading average"),
                                    ("monthly_average", "Monthly trading average"),
                                    ("intra_month_average", "Intra-month trading average"),
                                    ("monthly_auction", "Monthly auction price"),
                                    ("green_average", "Green power energy average"),
                                    ("environmental_value", "Environmental value average"),
                                    ("grid_agency", "Grid agency purchase price"),
                                    ("benchmark", "Coal-fired benchmark price"),
                                    ("up_regulation_benchmark", "Up-regulation benchmark price"),
                                    ("deviation_benchmark", "Deviation benchmark price"),
                                    ("sending_average", "Average sending price"),
                                    ("sending_highest", "Highest sending price"),
                                    ("sending_lowest", "Lowest sending price"),
                                    ("retailer_average", "Retailer's own wholesale average"),
                                    ("retailer_green_average", "Retailer's own green power average"),
                                    ("retailer_environmental_value", "Retailer's own environmental value"),
                                ],
                                max_length=40,
                            ),
                        ),
                        ("month", models.DateField()),
                        ("version", models.PositiveIntegerField()),
                        ("average", models.BigIntegerField()),
                        (
                            "hourly",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.BigIntegerField(null=True),
                                blank=True,
                                help_text="By hour of the day. An hour in which nothing traded has no price.",
                                null=True,
                                size=24,
                            ),
                        ),
                        (
                            "daily",
                            models.JSONField(
                                blank=True, help_text="For each day, 24 prices or nulls.", null=True
                            ),
                        ),
                        ("volume_wh", models.BigIntegerField(default=0)),
                        (
                            "is_withdrawn",
                            models.BooleanField(
                                default=False, help_text="From this version on there is no price."
                            ),
                        ),
                        (
                            "is_current",
                            models.BooleanField(default=True, help_text="No later version exists."),
                        ),
                        (
                            "is_entered",
                            models.BooleanField(
                                default=False, help_text="Entered by a person, not computed from trades."
                            ),
                        ),
                        ("reason", models.TextField(blank=True)),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Question",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("title", models.CharField(max_length=200)),
                        ("text", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("asked", "With the exchange"),
                                    ("referred", "Referred for explanation"),
                                    ("answered", "Answered"),
                                ],
                                default="asked",
                                max_length=20,
                            ),
                        ),
                        ("asked_at", models.DateTimeField()),
                        ("due_date", models.DateField()),
                        ("answer", models.TextField(blank=True)),
                        ("answered_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "is_shared",
                            models.BooleanField(
                                default=False, help_text="All members may read it, without the asker."
                            ),
                        ),
                        (
                            "asker",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "notice",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="questions",
                                to="disclosure.notice",
                            ),
                        ),
                        (
                            "respondent",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-pk"],
                    },
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="lapse",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="0fd686b50280078a62f4f98b02bf8eef84bebcc9",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_b8340",
                            table="disclosure_lapse",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="notice",
                    index=models.Index(fields=["market", "-published_at"], name="notices_newest_first"),
                ),
                migrations.AddConstraint(
                    model_name="notice",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("once_key", ""), _negated=True),
                        fields=("market", "once_key"),
                        name="one_notice_a_key",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="notice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="8f5b8d9a7261db88e0d026ca820db5b8708e06f5",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_2a464",
                            table="disclosure_notice",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="publishedprice",
                    index=models.Index(
                        condition=models.Q(("is_current", True)),
                        fields=["market", "month"],
                        name="prices_that_hold",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="publishedprice",
                    constraint=models.UniqueConstraint(
                        fields=("market", "month", "series", "participant", "version"),
                        name="one_price_a_version",
                        nulls_distinct=False,
                    ),
                ),
                migrations.AddConstraint(
                    model_name="publishedprice",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("participant__isnull", False),
                                (
                                    "series__in",
                                    (
                                        "retailer_average",
                                        "retailer_green_average",
                                        "retailer_environmental_value",
                                    ),
                                ),
                            ),
                            models.Q(
                                models.Q(
                                    (
                                        "series__in",
                                        (
                                            "retailer_average",
                                            "retailer_green_average",
                                            "retailer_environmental_value",
                                        ),
                                    ),
                                    _negated=True,
                                ),
                                ("participant__isnull", True),
                            ),
                            _connector="OR",
                        ),
                        name="own_series_name_their_retailer",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="publishedprice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."series" IS DISTINCT FROM (NEW."series") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."average" IS DISTINCT FROM (NEW."average") OR OLD."hourly" IS DISTINCT FROM (NEW."hourly") OR OLD."daily" IS DISTINCT FROM (NEW."daily") OR OLD."volume_wh" IS DISTINCT FROM (NEW."volume_wh"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="c9c78f1f28164c641faa0cc30372b7fb03f58684",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_2e73a",
                            table="disclosure_publishedprice",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="publishedprice",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="efaf085d77bd1480770d8aa09078054a0a3ff82e",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_e2d71",
                            table="disclosure_publishedprice",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="question",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."asker_id" IS DISTINCT FROM (NEW."asker_id") OR OLD."notice_id" IS DISTINCT FROM (NEW."notice_id") OR OLD."title" IS DISTINCT FROM (NEW."title") OR OLD."text" IS DISTINCT FROM (NEW."text") OR OLD."asked_at" IS DISTINCT FROM (NEW."asked_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="a1c30f02877e5035e45cefc7fae857bdfb23af59",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_2a101",
                            table="disclosure_question",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="question",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="de87947f9034d5722dabc61c6ab53138f11455f8",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_176ce",
                            table="disclosure_question",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
