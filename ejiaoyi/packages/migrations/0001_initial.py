import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="Store",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        (
                            "abbreviation",
                            models.CharField(
                                help_text="The four letters in its packages' codes.", max_length=4
                            ),
                        ),
                        ("logo", models.FileField(upload_to="logos")),
                        ("introduction", models.TextField()),
                        ("contact", models.CharField(max_length=60)),
                        ("telephone", models.CharField(max_length=30)),
                        ("address", models.CharField(max_length=200)),
                        ("charter", models.TextField(blank=True, help_text="服务章程")),
                        ("is_last_resort", models.BooleanField(default=False)),
                        ("opened_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "retailer",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="store",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Package",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        ("description", models.CharField(blank=True, max_length=200)),
                        (
                            "terms_json",
                            models.TextField(
                                help_text="Text, so that a catalogue page parses equal terms only once."
                            ),
                        ),
                        ("min_use_wh", models.PositiveBigIntegerField(blank=True, null=True)),
                        ("max_use_wh", models.PositiveBigIntegerField(blank=True, null=True)),
                        (
                            "min_voltage_kv",
                            models.DecimalField(blank=True, decimal_places=2, max_digits=7, null=True),
                        ),
                        (
                            "max_voltage_kv",
                            models.DecimalField(blank=True, decimal_places=2, max_digits=7, null=True),
                        ),
                        ("needs_hourly_meter", models.BooleanField(default=False)),
                        ("code", models.CharField(blank=True, max_length=40)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("draft", "Draft"),
                                    ("in_review", "In review"),
                                    ("returned", "Returned for changes"),
                                    ("approved", "Approved"),
                                    ("listed", "On the shelf"),
                                    ("withdrawn", "Withdrawn"),
                                    ("delisted", "Off the shelf"),
                                ],
                                default="draft",
                                max_length=20,
                            ),
                        ),
                        ("listed_at", models.DateTimeField(blank=True, null=True)),
                        ("delisted_at", models.DateTimeField(blank=True, null=True)),
                        ("catalogue", models.CharField(max_length=20)),
                        ("pricing", models.CharField(max_length=20)),
                        ("cycle", models.CharField(max_length=20)),
                        ("first_month", models.DateField()),
                        ("end_month", models.DateField()),
                        ("time_of_use", models.BooleanField()),
                        ("product", models.CharField(max_length=20)),
                        (
                            "copied_from",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="packages.package",
                            ),
                        ),
                        (
                            "for_user",
                            models.ForeignKey(
                                blank=True,
                                help_text="The one user who can see a custom or tailored green package. Listing it is the offer.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "listed_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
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
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="packages",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "store",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="packages",
                                to="packages.store",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-pk"],
                    },
                ),
                migrations.CreateModel(
                    name="StoreApplication",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        (
                            "abbreviation",
                            models.CharField(
                                help_text="The four letters in its packages' codes.", max_length=4
                            ),
                        ),
                        ("logo", models.FileField(upload_to="logos")),
                        ("introduction", models.TextField()),
                        ("contact", models.CharField(max_length=60)),
                        ("telephone", models.CharField(max_length=30)),
                        ("address", models.CharField(max_length=200)),
                        ("charter", models.TextField(blank=True, help_text="服务章程")),
                        ("is_last_resort", models.BooleanField(default=False)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("in_review", "In review"),
                                    ("approved", "Approved"),
                                    ("returned", "Returned for changes"),
                                    ("recalled", "Recalled"),
                                ],
                                default="in_review",
                                max_length=20,
                            ),
                        ),
                        ("submitted_at", models.DateTimeField()),
                        ("reason", models.TextField(blank=True)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "submitted_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Submission",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        ("description", models.CharField(blank=True, max_length=200)),
                        (
                            "terms_json",
                            models.TextField(
                                help_text="Text, so that a catalogue page parses equal terms only once."
                            ),
                        ),
                        ("min_use_wh", models.PositiveBigIntegerField(blank=True, null=True)),
                        ("max_use_wh", models.PositiveBigIntegerField(blank=True, null=True)),
                        (
                            "min_voltage_kv",
                            models.DecimalField(blank=True, decimal_places=2, max_digits=7, null=True),
                        ),
                        (
                            "max_voltage_kv",
                            models.DecimalField(blank=True, decimal_places=2, max_digits=7, null=True),
                        ),
                        ("needs_hourly_meter", models.BooleanField(default=False)),
                        ("code", models.CharField(max_length=40)),
                        ("submitted_at", models.DateTimeField()),
                        (
                            "decision",
                            models.CharField(
                                choices=[
                                    ("in_review", "In review"),
                                    ("approved", "Approved"),
                                    ("returned", "Returned for changes"),
                                    ("recalled", "Recalled"),
                                ],
                                default="in_review",
                                max_length=20,
                            ),
                        ),
                        ("reason", models.TextField(blank=True)),
                        (
                            "package",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="submissions",
                                to="packages.package",
                            ),
                        ),
                        (
                            "submitted_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="CodeSerial",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("stem", models.CharField(max_length=40)),
                        ("last", models.PositiveSmallIntegerField(default=0)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(fields=("market", "stem"), name="one_serial_a_stem")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Filing",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("first_month", models.DateField()),
                        ("filed_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        ("cancelled", models.ManyToManyField(related_name="+", to="packages.package")),
                        ("listed", models.ManyToManyField(related_name="+", to="packages.package")),
                    ],
                    options={
                        "ordering": ["-first_month"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("market", "first_month"), name="one_filing_a_quarter"
                            )
                        ],
                    },
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="filing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="806784f3586deb2c00c6a837f60e81ec8917e2b8",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_42593",
                            table="packages_filing",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="store",
                    constraint=models.UniqueConstraint(
                        fields=("market", "abbreviation"), name="one_store_an_abbreviation"
                    ),
                ),
                migrations.AddIndex(
                    model_name="package",
                    index=models.Index(
                        fields=["market", "status", "first_month"], name="packages_on_the_shelf"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="package",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("code", ""), _negated=True),
                        fields=("market", "code"),
                        name="one_package_a_code",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="package",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("catalogue", "custom"), _negated=True),
                            ("for_user__isnull", False),
                            _connector="OR",
                        ),
                        name="custom_packages_are_private",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="package",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="6a2175d534dbcee1582a27580531b60d45c2714b",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_33d77",
                            table="packages_package",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="package",
                    trigger=pgtrigger.compiler.Trigger(
                        name="submitted_terms_are_fixed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (NOT (OLD."status" IN (\'draft\', \'returned\')) AND (OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."terms_json" IS DISTINCT FROM (NEW."terms_json") OR OLD."min_use_wh" IS DISTINCT FROM (NEW."min_use_wh") OR OLD."max_use_wh" IS DISTINCT FROM (NEW."max_use_wh") OR OLD."min_voltage_kv" IS DISTINCT FROM (NEW."min_voltage_kv") OR OLD."max_voltage_kv" IS DISTINCT FROM (NEW."max_voltage_kv") OR OLD."needs_hourly_meter" IS DISTINCT FROM (NEW."needs_hourly_meter") OR OLD."catalogue" IS DISTINCT FROM (NEW."catalogue") OR OLD."pricing" IS DISTINCT FROM (NEW."pricing") OR OLD."cycle" IS DISTINCT FROM (NEW."cycle") OR OLD."first_month" IS DISTINCT FROM (NEW."first_month") OR OLD."end_month" IS DISTINCT FROM (NEW."end_month") OR OLD."time_of_use" IS DISTINCT FROM (NEW."time_of_use") OR OLD."product" IS DISTINCT FROM (NEW."product") OR OLD."code" IS DISTINCT FROM (NEW."code") OR OLD."retailer_id" IS DISTINCT FROM (NEW."retailer_id") OR OLD."for_user_id" IS DISTINCT FROM (NEW."for_user_id")))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="a1534bacc89256549f370b9fe3e0aa5cc63f9c59",
                            operation="UPDATE",
                            pgid="pgtrigger_submitted_terms_are_fixed_6702f",
                            table="packages_package",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="package",
                    trigger=pgtrigger.compiler.Trigger(
                        name="approval_is_final",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (NEW.\"status\" IN ('draft', 'returned', 'in_review') AND OLD.\"status\" IN ('approved', 'listed', 'withdrawn', 'delisted'))",
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="6d12c20a3bc9448bfec63b1cc11987b5d49d1886",
                            operation="UPDATE",
                            pgid="pgtrigger_approval_is_final_bab92",
                            table="packages_package",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="storeapplication",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status", "in_review")),
                        fields=("retailer",),
                        name="one_store_application_in_review",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="storeapplication",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."abbreviation" IS DISTINCT FROM (NEW."abbreviation") OR OLD."logo" IS DISTINCT FROM (NEW."logo") OR OLD."introduction" IS DISTINCT FROM (NEW."introduction") OR OLD."contact" IS DISTINCT FROM (NEW."contact") OR OLD."telephone" IS DISTINCT FROM (NEW."telephone") OR OLD."address" IS DISTINCT FROM (NEW."address") OR OLD."charter" IS DISTINCT FROM (NEW."charter") OR OLD."is_last_resort" IS DISTINCT FROM (NEW."is_last_resort") OR OLD."retailer_id" IS DISTINCT FROM (NEW."retailer_id"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="86092ff63f91bdd8e04fa5d4530d56772845d834",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_96ef3",
                            table="packages_storeapplication",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="storeapplication",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="4a8008e0edaa739ab08cbc588e009aaf9283611c",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_51b85",
                            table="packages_storeapplication",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="submission",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."terms_json" IS DISTINCT FROM (NEW."terms_json") OR OLD."min_use_wh" IS DISTINCT FROM (NEW."min_use_wh") OR OLD."max_use_wh" IS DISTINCT FROM (NEW."max_use_wh") OR OLD."min_voltage_kv" IS DISTINCT FROM (NEW."min_voltage_kv") OR OLD."max_voltage_kv" IS DISTINCT FROM (NEW."max_voltage_kv") OR OLD."needs_hourly_meter" IS DISTINCT FROM (NEW."needs_hourly_meter") OR OLD."package_id" IS DISTINCT FROM (NEW."package_id") OR OLD."code" IS DISTINCT FROM (NEW."code"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="ab608f2a31371d142f446c266634ca7d5cdbc8fb",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_2d1ba",
                            table="packages_submission",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="submission",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="3f2da505c10f09a45f4ffcd88b67acd594525735",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_3ecb3",
                            table="packages_submission",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
