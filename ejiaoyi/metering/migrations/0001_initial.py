from decimal import Decimal

import django.contrib.postgres.fields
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
                    name="LoadConsent",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("granted_at", models.DateTimeField()),
                        ("ends_at", models.DateTimeField()),
                        (
                            "retailer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="SharedMeter",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("number", models.CharField(max_length=40)),
                        (
                            "method",
                            models.CharField(
                                choices=[
                                    ("capacity", "By rated capacity"),
                                    ("generation", "By actual generation"),
                                    ("agreed", "By agreed shares"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("start_month", models.DateField()),
                        (
                            "end_month",
                            models.DateField(
                                blank=True, help_text="The first month that it is not shared.", null=True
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
                    ],
                ),
                migrations.CreateModel(
                    name="SupplyAccount",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("number", models.CharField(max_length=40)),
                        (
                            "voltage_kv",
                            models.DecimalField(decimal_places=2, default=Decimal("10"), max_digits=7),
                        ),
                        ("capacity_kw", models.PositiveBigIntegerField()),
                        (
                            "tariff",
                            models.CharField(
                                choices=[
                                    ("large_industry", "Large industry"),
                                    ("general", "General industry and commerce"),
                                    ("generation", "Generation or storage"),
                                ],
                                default="general",
                                max_length=20,
                            ),
                        ),
                        ("has_hourly_meter", models.BooleanField(default=True)),
                        (
                            "is_resupplied",
                            models.BooleanField(
                                default=False, help_text="It has a 转供电 relation with another user."
                            ),
                        ),
                        (
                            "start_month",
                            models.DateField(
                                help_text="The first month that its readings count for this participant."
                            ),
                        ),
                        (
                            "end_month",
                            models.DateField(
                                blank=True, help_text="The first month that they no longer do.", null=True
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
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="supply_accounts",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ReportedChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "change",
                            models.CharField(
                                choices=[
                                    ("merged", "Merged into another account"),
                                    ("split", "Split into two accounts"),
                                    ("transferred", "Transferred to another holder"),
                                    ("closed", "Account closed"),
                                    ("amended", "Voltage, capacity or tariff class changed"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("changed_date", models.DateField()),
                        ("due_date", models.DateField(help_text="The last day of the transition period.")),
                        ("remark", models.TextField(blank=True)),
                        (
                            "closed_at",
                            models.DateTimeField(
                                blank=True, help_text="When it was registered or retracted.", null=True
                            ),
                        ),
                        ("is_retracted", models.BooleanField(db_default=False, default=False)),
                        (
                            "is_chased",
                            models.BooleanField(
                                default=False, help_text="Everyone has been told that it is overdue."
                            ),
                        ),
                        (
                            "account",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="reported_changes",
                                to="metering.supplyaccount",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="MeterShare",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "weight",
                            models.PositiveBigIntegerField(
                                help_text="kW, or hundredths of a per cent where agreed."
                            ),
                        ),
                        (
                            "meter",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="shares",
                                to="metering.sharedmeter",
                            ),
                        ),
                        (
                            "account",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="meter_shares",
                                to="metering.supplyaccount",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TypicalCurve",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("year", models.PositiveSmallIntegerField()),
                        (
                            "weights",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.PositiveIntegerField(),
                                help_text="In ten-thousandths of a day.",
                                size=24,
                            ),
                        ),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="UnitGeneration",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("volume_wh", models.PositiveBigIntegerField()),
                        (
                            "share",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="generation",
                                to="metering.metershare",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Upload",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=200)),
                        ("file", models.FileField(blank=True, max_length=200, upload_to="readings/%Y/%m")),
                        (
                            "options",
                            models.JSONField(
                                default=dict, help_text="What the uploader said about the file."
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("reading", "Being read"),
                                    ("preview", "Awaiting confirmation"),
                                    ("storing", "Being stored"),
                                    ("stored", "Stored"),
                                    ("unchanged", "Nothing new"),
                                    ("refused", "File refused"),
                                    ("discarded", "Discarded"),
                                ],
                                default="reading",
                                max_length=10,
                            ),
                        ),
                        ("summary", models.JSONField(default=dict, help_text="A `Summary`.")),
                        ("error", models.JSONField(blank=True, null=True)),
                        (
                            "reason",
                            models.CharField(
                                blank=True, help_text="Why earlier readings were corrected.", max_length=500
                            ),
                        ),
                        ("received_at", models.DateTimeField()),
                        (
                            "job",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.job",
                            ),
                        ),
                        (
                            "login",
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
                    ],
                ),
                migrations.CreateModel(
                    name="Reading",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        (
                            "direction",
                            models.CharField(
                                choices=[("import", "Taken from the grid"), ("export", "Fed into the grid")],
                                max_length=6,
                            ),
                        ),
                        ("version", models.PositiveIntegerField()),
                        ("is_current", models.BooleanField(default=False)),
                        ("stored_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "hours",
                            models.BinaryField(
                                help_text="See `packing`. Empty where there is only a monthly total.",
                                null=True,
                            ),
                        ),
                        (
                            "by_hour_of_day",
                            models.BinaryField(
                                help_text="24 sums, as `<i8`, once no hour is missing.", null=True
                            ),
                        ),
                        ("missing_hours", models.PositiveSmallIntegerField()),
                        (
                            "hours_wh",
                            models.PositiveBigIntegerField(help_text="The sum of the hours that are there."),
                        ),
                        (
                            "monthly_total_wh",
                            models.PositiveBigIntegerField(
                                blank=True,
                                help_text="The month as the meter's register counted it, where that was given.",
                                null=True,
                            ),
                        ),
                        (
                            "total_wh",
                            models.PositiveBigIntegerField(
                                blank=True,
                                help_text="The monthly total, or else the sum of a month that lacks no hour.",
                                null=True,
                            ),
                        ),
                        (
                            "changed_values",
                            models.PositiveSmallIntegerField(
                                help_text="How many the version before had otherwise."
                            ),
                        ),
                        (
                            "shared_meter",
                            models.ForeignKey(
                                blank=True,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="metering.sharedmeter",
                            ),
                        ),
                        (
                            "account",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="readings",
                                to="metering.supplyaccount",
                            ),
                        ),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="readings",
                                to="metering.upload",
                            ),
                        ),
                    ],
                ),
                migrations.AddConstraint(
                    model_name="sharedmeter",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("end_month", None)),
                        fields=("market", "number"),
                        name="one_open_shared_meter_a_number",
                    ),
                ),
                migrations.AddIndex(
                    model_name="supplyaccount",
                    index=models.Index(fields=["market", "number"], name="account_by_number"),
                ),
                migrations.AddConstraint(
                    model_name="supplyaccount",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("end_month", None)),
                        fields=("market", "number"),
                        name="one_open_account_a_number",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="metershare",
                    constraint=models.UniqueConstraint(
                        fields=("meter", "account"), name="one_share_an_account"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="typicalcurve",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="7cabf8c54bb1490d20ad7777f0653b090a16a22d",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_e69e6",
                            table="metering_typicalcurve",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="unitgeneration",
                    constraint=models.UniqueConstraint(
                        fields=("share", "month"), name="one_generation_a_month"
                    ),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(fields=["account", "month"], name="reading_by_account"),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(
                        condition=models.Q(("is_current", True)),
                        fields=["-month", "account"],
                        name="reading_by_month",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="reading",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("account", "month", "direction"),
                        name="one_current_reading",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="reading",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("is_current", False), ("stored_at__isnull", False), _connector="OR"
                        ),
                        name="current_reading_is_stored",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reading",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."direction" IS DISTINCT FROM (NEW."direction") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."upload_id" IS DISTINCT FROM (NEW."upload_id") OR OLD."shared_meter_id" IS DISTINCT FROM (NEW."shared_meter_id") OR OLD."hours" IS DISTINCT FROM (NEW."hours") OR OLD."by_hour_of_day" IS DISTINCT FROM (NEW."by_hour_of_day") OR OLD."missing_hours" IS DISTINCT FROM (NEW."missing_hours") OR OLD."hours_wh" IS DISTINCT FROM (NEW."hours_wh") OR OLD."monthly_total_wh" IS DISTINCT FROM (NEW."monthly_total_wh") OR OLD."total_wh" IS DISTINCT FROM (NEW."total_wh") OR OLD."changed_values" IS DISTINCT FROM (NEW."changed_values"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="1da6e7f563678f559215271e11a99444a7a8897e",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_7453f",
                            table="metering_reading",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reading",
                    trigger=pgtrigger.compiler.Trigger(
                        name="stored_stays_stored",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."stored_at" IS DISTINCT FROM (NEW."stored_at") AND OLD."stored_at" IS NOT NULL)',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="4e852b6225c1a7a012e86e420ed49461a0029a26",
                            operation="UPDATE",
                            pgid="pgtrigger_stored_stays_stored_7d154",
                            table="metering_reading",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reading",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."stored_at" IS NOT NULL)',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="66f4c88f120b6cf96d7098bd89c5c91cbb053707",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_1415b",
                            table="metering_reading",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
